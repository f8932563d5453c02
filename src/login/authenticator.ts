// The checks on a name and a password, in their order.
import type { Logger } from '../core/telemetry.js';
import { type Refusal, Refused } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Bar } from '../identity/sql/columns.js';
import type { Account } from './accounts/account.js';
import { type Accounts, NO_AUTHORITY } from './accounts/accounts.js';
import type { Audit } from './audit.js';
import type { Captcha } from './guessing/captcha.js';
import type { Throttle } from './guessing/throttle.js';
import type { PasswordChecker } from './passwords/checker.js';
import {
  ACCOUNT_DISABLED,
  ACCOUNT_EXPIRED,
  ACCOUNT_LOCKED,
  BAD_CREDENTIALS,
  CAPTCHA_REQUIRED,
  CAPTCHA_WRONG,
  PASSWORD_EXPIRED,
} from './refusals.js';
import type { Submission } from './submission.js';

const BARS: Readonly<Record<Bar, Refusal>> = {
  disabled: ACCOUNT_DISABLED,
  locked: ACCOUNT_LOCKED,
  'account-expired': ACCOUNT_EXPIRED,
  'password-expired': PASSWORD_EXPIRED,
};

/** A failure that has been counted. */
export class FailedAttempt extends Refused {
  constructor(
    refusal: Refusal,
    readonly failures: number,
    cause?: string,
  ) {
    super(refusal, cause);
  }
}

export class Authenticator {
  constructor(
    private readonly accounts: Accounts,
    private readonly passwords: PasswordChecker,
    private readonly throttle: Throttle,
    private readonly captcha: Captcha | undefined,
    private readonly audit: Audit,
    private readonly log: Logger,
  ) {}

  /** Throws `Refused`. The state of an account is told only to whoever knows its password. */
  async authenticate(request: Request, { username, password, captcha, captchaId }: Submission): Promise<Account> {
    const asTyped = await this.throttle.begin(request, username);
    const found = await this.accounts.find(username);
    // An account may go by several names, such as its e-mail address, and they share its count.
    const name = found?.principal.name ?? username;
    const attempt = name === username ? asTyped : await this.throttle.begin(request, name);

    if (this.captcha?.isDueAfter(attempt.failures) && !(await this.captcha.isSolved(captchaId, captcha))) {
      await attempt.failed('captcha');
      throw new FailedAttempt(captchaId && captcha ? CAPTCHA_WRONG : CAPTCHA_REQUIRED, attempt.failures);
    }
    const check = await this.passwords.check(password, found?.password);
    try {
      if (!check.matches || !found) {
        if (found?.password) this.audit.wrongPassword(request, name);
        await attempt.failed('password');
        throw new FailedAttempt(BAD_CREDENTIALS, attempt.failures, whyNot(found));
      }
      await attempt.succeeded();
      if (attempt !== asTyped) await asTyped.forgive();
      return await this.admit(found);
    } catch (error) {
      // After counting, or guesses at a cheap hash could all be in before the first one counts. And for a right
      // password that is withheld too, whose speed would give it away.
      await check.evenOut();
      throw error;
    }
  }

  private async admit(found: Account): Promise<Account> {
    if (found.barred) throw new Refused(BARS[found.barred.bar], found.barred.cause);
    const account = await this.accounts.complete(found);
    if (this.accounts.lacksAuthority(account)) throw new Refused(BAD_CREDENTIALS, NO_AUTHORITY);
    if (account.password?.weak)
      this.log.throttled.warn('a password is stored in a weak scheme', { user: account.principal.name });
    return account;
  }
}

function whyNot(account: Account | undefined): string {
  if (!account) return 'there is no such user';
  return account.password ? 'the password is wrong' : 'the stored password is in no known scheme; see legacyPassword';
}

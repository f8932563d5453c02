import { after, type Eventually } from '../../core/eventually.js';
import { type Answer, AnswerCache } from '../../identity/answer-cache.js';
import { rejected } from '../../identity/identification.js';
import type { AccountLink } from '../sessions/record.js';
import type { Account } from './account.js';
import type { SqlUsers } from './sql-users.js';

export const NO_AUTHORITY = 'the user has no authority; see login.sql.requireAuthority';
const GONE = rejected('the user of the session no longer exists');

/** The users of the file, and behind them those of the database. */
export class Accounts {
  private recent: AnswerCache<Account> | undefined;

  constructor(
    private readonly listed: ReadonlyMap<string, Account>,
    private readonly sql: SqlUsers | undefined,
  ) {}

  /** For a login, so never from the cache. The account may still lack its authorities. */
  async find(login: string): Promise<Account | undefined> {
    return this.listed.get(login) ?? this.findUnlisted(login);
  }

  async complete(account: Account): Promise<Account> {
    return this.sql && !this.listed.has(account.login) ? this.sql.complete(account) : account;
  }

  /** Such a user starts no session. */
  lacksAuthority(account: Account): boolean {
    return !this.listed.has(account.login) && this.sql?.lacksAuthority(account) === true;
  }

  /**
   * The account as it is now, if a link that was made at `linkedAt` under `secret` still holds. `checked` is an
   * account that this link is known to fit.
   */
  behind(name: string, link: AccountLink, secret: string, linkedAt: number, checked?: Account) {
    return after(this.current(link.login, linkedAt), (found): Answer<Account> => {
      if (found.outcome === 'rejected' || found.value === checked) return found;
      const account = found.value;
      if (account.principal.name !== name) return GONE;
      if (account.barred) return rejected(account.barred.cause);
      return account.linkFor(secret).stamp === link.stamp ? found : rejected('the password of the user has changed');
    });
  }

  /** A query may reach a listed name by an e-mail address or another spelling, and rules would take it for that user. */
  private async findUnlisted(login: string): Promise<Account | undefined> {
    const account = await this.sql?.find(login);
    return account && this.listed.has(account.principal.name) ? undefined : account;
  }

  private current(login: string, linkedAt: number): Eventually<Answer<Account>> {
    const { sql } = this;
    const listed = this.listed.get(login);
    if (listed) return { outcome: 'found', value: listed };
    if (!sql) return GONE;
    // A new session must not be judged by what was cached before it began, such as the password before a change.
    const isNew = Date.now() - linkedAt < sql.settings.cache;
    this.recent ??= new AnswerCache(sql.settings.cache);
    return this.recent.get(`${isNew ? linkedAt : ''} ${login}`, async () => {
      const account = await this.findUnlisted(login);
      return account ? { outcome: 'found', value: await sql.complete(account) } : GONE;
    });
  }
}

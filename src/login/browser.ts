// What a person in a browser is shown, or where they are sent.
import type { Exchange } from '../http/exchange.js';
import type { Refused } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { FailedAttempt } from './authenticator.js';
import type { Captcha, Challenge } from './guessing/captcha.js';
import type { Throttle } from './guessing/throttle.js';
import { sendPage } from './pages/layout.js';
import { loginPage } from './pages/pages.js';
import { asRefused, headersFor } from './refusals.js';
import { type LoginSettings, takesPasswords } from './settings.js';
import { parameterIn, type Submission } from './submission.js';
import { isAt, redirect, withParameter } from './targets.js';
import type { WayBack } from './way-back.js';

const SIGNED_OUT = 'logout';

export class Browser {
  constructor(
    private readonly settings: LoginSettings,
    readonly wayBack: WayBack,
    private readonly throttle: Throttle,
    private readonly captcha: Captcha | undefined,
  ) {}

  /** Where a signed-out navigation is sent. Undefined when a rule refuses the sign-in page itself. */
  pageFor(exchange: Exchange): string | undefined {
    const { page, oidc, urls, fields } = this.settings;
    if (page && isAt(exchange.request, page)) return undefined;
    const builtIn = oidc && !takesPasswords(this.settings) ? urls.oidc : urls.login;
    return withParameter(page ?? builtIn, fields.next, this.wayBack.save(exchange));
  }

  get afterLogout(): string {
    const { redirects, page, urls } = this.settings;
    return redirects.logout ?? withParameter(page ?? urls.login, SIGNED_OUT, '1');
  }

  async showLogin(exchange: Exchange): Promise<void> {
    const { request } = exchange;
    const view = {
      next: this.wayBack.find(request),
      signedOut: parameterIn(request.query, SIGNED_OUT) !== undefined,
      challenge: await this.challengeFor(request),
    };
    sendPage(exchange, loginPage(this.settings, view));
  }

  async showFailure(exchange: Exchange, refused: Refused, sent: Partial<Submission> = {}): Promise<void> {
    const { request } = exchange;
    const { redirects, page, fields } = this.settings;
    const { status, code, detail } = refused.refusal;
    const next = this.wayBack.find(request, sent.next);
    exchange.refusal = refused.refusal;
    exchange.cause = refused.message;
    const ownPage = redirects.failure ?? (page && withParameter(withParameter(page, 'error', code), fields.next, next));
    if (ownPage) return redirect(exchange, ownPage);

    const failures = refused instanceof FailedAttempt ? refused.failures : undefined;
    // The reason for the failure matters more than a captcha that cannot be made.
    const challenge = await this.challengeFor(request, failures).catch((error: unknown) => void asRefused(error));
    const view = { next, error: detail, username: sent.username, remember: sent.remember, challenge };
    sendPage(exchange, loginPage(this.settings, view), status, headersFor(refused));
  }

  private async challengeFor(request: Request, failures?: number): Promise<Challenge | undefined> {
    const { captcha } = this;
    if (!captcha?.isDueAfter(failures ?? (await this.throttle.failuresFrom(request)))) return undefined;
    return captcha.create(request);
  }
}

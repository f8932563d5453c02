// The code flow with PKCE. A flow lives in a cookie of its own, so tabs do not disturb each other and a visitor who
// never signs in costs the store nothing.
import { messageOf } from '../../core/errors.js';
import { member } from '../../core/value.js';
import type { Endpoint } from '../../http/endpoint.js';
import type { Exchange } from '../../http/exchange.js';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import type { IdentityContext } from '../../identity/kind.js';
import { readFlag } from '../../store/rows.js';
import type { Audit } from '../audit.js';
import type { Browser } from '../browser.js';
import { Cookie } from '../cookies.js';
import { sendPage } from '../pages/layout.js';
import { onwardPage } from '../pages/pages.js';
import { asRefused, INVALID_LOGIN, LOGIN_EXPIRED, PROVIDER_REFUSED } from '../refusals.js';
import type { Door } from '../sessions/door.js';
import type { ProviderGrant } from '../sessions/record.js';
import { derive, idOf, isSecret, newSecret } from '../sessions/token.js';
import type { LoginSettings } from '../settings.js';
import { parameterIn } from '../submission.js';
import { redirect } from '../targets.js';
import { packTarget, unpackTarget } from '../way-back.js';
import { type Checks, Provider } from './provider.js';
import { type OidcSettings, principalOf } from './settings.js';

const FLOW_MS = 15 * 60_000;
/** A page that keeps reloading while signed out would otherwise pile up cookies until the callback is too large. */
const MAX_FLOWS = 20;
const FLOW_ID = /[\da-f]{12}/g;

const flowIdOf = (state: string) => idOf(state).slice(0, 12);

function checksOf(secret: string): Checks {
  return { state: derive(secret, 'state'), nonce: derive(secret, 'nonce'), verifier: derive(secret, 'verifier') };
}

export class OidcFlow {
  readonly endpoints: readonly Endpoint[];
  private readonly provider: Provider;
  private readonly callbackPath: string;

  constructor(
    private readonly oidc: OidcSettings,
    private readonly login: LoginSettings,
    private readonly parts: { readonly door: Door; readonly browser: Browser; readonly audit: Audit },
    private readonly context: IdentityContext,
  ) {
    this.provider = context.resources.keep('oidc provider', oidc, () => new Provider(oidc));
    this.callbackPath = oidc.redirectUri?.pathname ?? '/_auth/oidc/callback';
    this.endpoints = [
      { path: login.urls.oidc, methods: ['GET'], handle: (exchange) => this.start(exchange) },
      { path: this.callbackPath, methods: ['GET'], handle: (exchange) => this.finish(exchange) },
    ];
  }

  /** The session here has ended by now, so a provider that is down does not fail the logout. */
  async logoutUrl(idToken: string): Promise<string | undefined> {
    if (!this.oidc.logout) return undefined;
    return this.provider.logoutUrl(idToken).catch((error: unknown) => {
      this.context.log.throttled.warn('the logout did not reach the identity provider', { cause: messageOf(error) });
      return undefined;
    });
  }

  private async start(exchange: Exchange): Promise<void> {
    const { request } = exchange;
    const next = this.parts.browser.wayBack.find(request);
    const secret = newSecret();
    const checks = checksOf(secret);
    try {
      const url = await this.provider.authorizationUrl(this.redirectUri(request), checks);
      this.keep(exchange, flowIdOf(checks.state), `${secret}.${packTarget(next ?? '')}`);
      redirect(exchange, url);
    } catch (error) {
      await this.fail(exchange, error, next);
    }
  }

  /** The cookies of flows go only to the callback, so one more lists them here. */
  private keep(exchange: Exchange, id: string, flow: string): void {
    const { request } = exchange;
    const list = this.cookieNamed('flows', this.login.urls.oidc);
    const ids = [id, ...(request.cookieValues(list.name)[0]?.match(FLOW_ID) ?? [])];
    const [oldest] = ids.splice(MAX_FLOWS);
    exchange.setCookie(this.cookieNamed(id).set(request, flow, FLOW_MS));
    exchange.setCookie(list.set(request, ids.join('.'), FLOW_MS));
    if (oldest) exchange.setCookie(this.cookieNamed(oldest).clear(request));
  }

  private async finish(exchange: Exchange): Promise<void> {
    const { request } = exchange;
    const state = parameterIn(request.query, 'state') ?? '';
    const cookie = this.cookieNamed(flowIdOf(state));
    const [secret = '', packed = ''] = request.cookieValues(cookie.name)[0]?.split('.') ?? [];
    const next = unpackTarget(packed);
    cookie.clearIfHeld(exchange);
    try {
      if (!isSecret(secret) || checksOf(secret).state !== state) throw new Refused(LOGIN_EXPIRED);
      const callback = new URL(`${this.redirectUri(request)}?${request.rawQuery}`);
      const grant = await this.provider.redeem(callback, checksOf(secret));
      await this.parts.door.enter(exchange, { name: this.nameIn(grant), grant });
      const target = this.parts.browser.wayBack.destination(next);
      if (this.login.cookie.sameSite === 'Strict') sendPage(exchange, onwardPage(target));
      else redirect(exchange, target);
    } catch (error) {
      await this.fail(exchange, error, next);
    }
  }

  private nameIn(grant: ProviderGrant): string {
    const claim = this.oidc.name.text;
    const principal = principalOf(grant, this.oidc);
    if (!principal) throw new Refused(PROVIDER_REFUSED, `the claim ${claim} is missing; see login.oidc.scopes`);
    // At many providers anyone can enter another person's address.
    if (readFlag(member(principal.attributes, `${claim}_verified`)) === false) {
      throw new Refused(PROVIDER_REFUSED, `the provider has not verified the claim ${claim}`);
    }
    return principal.name;
  }

  private fail(exchange: Exchange, error: unknown, next: string | undefined): Promise<void> {
    const refused = asRefused(error);
    this.parts.audit.refused('oidc', refused.refusal);
    return this.parts.browser.showFailure(exchange, refused, { next });
  }

  /** The provider returns only to addresses that are registered with it, so a forged Host gains nothing. */
  private redirectUri({ origin }: Request): string {
    if (this.oidc.redirectUri) return this.oidc.redirectUri.href;
    if (!URL.canParse(origin)) throw new Refused(INVALID_LOGIN, 'the Host header makes no URL');
    return new URL(this.callbackPath, origin).href;
  }

  /** Sent to one path alone, and also when the browser comes from the provider's site. */
  private cookieNamed(suffix: string, path = this.callbackPath): Cookie {
    const { cookie } = this.login;
    const name = `${cookie.name}_oidc_${suffix}`;
    const sameSite = cookie.sameSite === 'Strict' ? 'Lax' : cookie.sameSite;
    return new Cookie({ ...cookie, name, sameSite }, this.context.environment, path);
  }
}

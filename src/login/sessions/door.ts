import { seal, unseal } from '../../core/sealing.js';
import type { Exchange } from '../../http/exchange.js';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import type { Account } from '../accounts/account.js';
import type { Audit } from '../audit.js';
import type { LoginCookies } from '../cookies.js';
import { TOO_MANY_SESSIONS } from '../refusals.js';
import type { SentToken, SessionIdentifier } from './identifier.js';
import type { ProviderGrant } from './record.js';
import { type RememberMe, rememberTokensIn } from './remember-me.js';
import type { Sessions } from './sessions.js';
import { idOf, newSecret, SESSION_PREFIX, sealingKey } from './token.js';

/** Who has proven themselves, and how. Here the ID token is in the clear. */
type Proof =
  { readonly account: Account; readonly remember: boolean } | { readonly name: string; readonly grant: ProviderGrant };

/** Starts and ends the session of one client, in the store and in its cookies. */
export class Door {
  constructor(
    private readonly sessions: Sessions,
    private readonly identifier: SessionIdentifier,
    private readonly rememberMe: RememberMe | undefined,
    private readonly cookies: LoginCookies,
    private readonly audit: Audit,
  ) {}

  /** The token is always new, so one that was planted or seen before the login is worth nothing after it. */
  async enter(exchange: Exchange, proof: Proof): Promise<{ readonly token: string; readonly expiresAt: number }> {
    const { request } = exchange;
    const { sessions, cookies } = this;
    const replaced = this.identifier.tokensIn(request).filter(({ use }) => use === 'cookie');
    await this.endAll(request, replaced);

    const token = SESSION_PREFIX + newSecret();
    const id = idOf(token);
    const series = newSecret();
    const account = 'account' in proof ? proof.account : undefined;
    const name = 'account' in proof ? proof.account.principal.name : proof.name;
    const rememberCookie =
      'account' in proof && proof.remember
        ? await this.rememberMe?.begin(request, series, name, proof.account.linkFor(series), id)
        : undefined;
    const record = await sessions.write(id, {
      name,
      address: request.client.address,
      account: account?.linkFor(token),
      provider:
        'grant' in proof ? { ...proof.grant, idToken: seal(sealingKey(token), proof.grant.idToken) } : undefined,
      series: rememberCookie && idOf(series),
    });
    if (!(await sessions.admit(id, name))) throw new Refused(TOO_MANY_SESSIONS);

    exchange.setCookie(cookies.session.set(request, token));
    if (rememberCookie) exchange.setCookie(rememberCookie);
    else cookies.rememberMe.clearIfHeld(exchange);
    cookies.wayBack.clearIfHeld(exchange);
    this.audit.signedIn(id, record);
    return { token, expiresAt: record.expiresAt };
  }

  /** Gives the provider's ID token, if the session had one. The cookies stay until the store has let go. */
  async leave(exchange: Exchange): Promise<string | undefined> {
    const { request } = exchange;
    const idToken = await this.endAll(request, this.identifier.tokensIn(request));
    exchange.setCookie(this.cookies.session.clear(request));
    this.cookies.rememberMe.clearIfHeld(exchange);
    return idToken;
  }

  private async endAll(request: Request, sent: readonly SentToken[]): Promise<string | undefined> {
    let idToken: string | undefined;
    for (const { token } of sent) {
      const record = await this.sessions.end(idOf(token));
      if (record) this.audit.signedOut(idOf(token), record);
      if (record?.provider) idToken = unseal(sealingKey(token), record.provider.idToken);
    }
    for (const { series } of rememberTokensIn(request, this.cookies.rememberMe)) {
      await this.sessions.endSeries(idOf(series));
    }
    return idToken;
  }
}

import { after, type Eventually } from '../../core/eventually.js';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import { AMBIGUOUS_CREDENTIALS, type Carrier, valuesIn, withoutBearer } from '../../identity/carriers.js';
import { ABSENT, type Identification, type Identifier } from '../../identity/identification.js';
import type { LoginCookies } from '../cookies.js';
import type { SessionReader, Use } from './reader.js';
import { type RememberMe, type RememberToken, rememberTokensIn } from './remember-me.js';
import { isSessionToken } from './token.js';

export interface SentToken {
  readonly token: string;
  /** A token that came both ways counts as sent in a header, which no other site can make a browser do. */
  use: Use;
}

const MAX_TOKENS = 8;

/** Finds the gateway's own session in a request, or starts one from a remember-me cookie. */
export class SessionIdentifier implements Identifier {
  private readonly carriers: readonly Carrier[];

  constructor(
    from: readonly Carrier[],
    private readonly cookies: LoginCookies,
    private readonly reader: SessionReader,
    private readonly rememberMe: RememberMe | undefined,
  ) {
    this.carriers = [{ type: 'cookie', name: cookies.session.name }, ...from];
  }

  readonly peekAtSession = (token: string) => this.reader.read(token, 'peek');

  identify(request: Request): Eventually<Identification> {
    const { rememberMe } = this;
    const found = this.liveAmong(this.tokensIn(request));
    if (!rememberMe) return found;
    return after(found, (session) => {
      if (session.outcome === 'identified') return session;
      const held = rememberTokensIn(request, this.cookies.rememberMe);
      return held.length === 0 ? session : this.resume(request, rememberMe, held);
    });
  }

  peek(request: Request): Eventually<Identification> {
    return this.liveAmong(this.tokensIn(request).map(({ token }) => ({ token, use: 'peek' })));
  }

  tokensIn(request: Request): SentToken[] {
    const sent: SentToken[] = [];
    for (const carrier of this.carriers) {
      const use = carrier.type === 'cookie' ? 'cookie' : 'header';
      for (const value of valuesIn(request, carrier)) {
        const token = carrier.type === 'header' ? withoutBearer(value) : value;
        if (!isSessionToken(token)) continue;
        const same = sent.find((other) => other.token === token);
        if (same && use === 'header') same.use = use;
        if (!same && sent.push({ token, use }) > MAX_TOKENS) throw new Refused(AMBIGUOUS_CREDENTIALS);
      }
    }
    return sent;
  }

  /** A browser may hold a stale cookie of the same name, set for another path or domain, and cannot be rid of it. */
  private liveAmong(sent: readonly SentToken[], index = 0, best = ABSENT): Eventually<Identification> {
    const next = sent[index];
    if (!next) return best;
    return after(this.reader.read(next.token, next.use), (found) => {
      if (best.outcome !== 'identified') return this.liveAmong(sent, index + 1, found);
      if (found.outcome !== 'identified') return this.liveAmong(sent, index + 1, best);
      if (found.principal.name !== best.principal.name) throw new Refused(AMBIGUOUS_CREDENTIALS);
      return this.liveAmong(sent, index + 1, found.ambient ? best : found);
    });
  }

  private async resume(request: Request, rememberMe: RememberMe, held: readonly RememberToken[]) {
    let found = ABSENT;
    for (const token of held) {
      const resumed = await rememberMe.resume(request, token);
      found = resumed.outcome === 'resumed' ? await this.reader.read(resumed.sessionToken, 'cookie') : resumed;
      if (resumed.outcome !== 'resumed' || found.outcome !== 'identified') continue;
      return { ...found, cookies: [this.cookies.session.set(request, resumed.sessionToken), resumed.cookie] };
    }
    return found;
  }
}

import { after, type Eventually } from '../../core/eventually.js';
import type { Principal } from '../../core/principal.js';
import type { Request } from '../../http/request.js';
import type { Lookup } from '../../store/store.js';
import { type Carrier, readCredential } from '../carriers.js';
import { ABSENT, type Identification, type Identifier, type Rejected, rejected } from '../identification.js';
import { mapPrincipal, type PrincipalMapping } from '../principal-mapping.js';
import type { KeySource } from './keys.js';
import { type KeyTemplate, keyOf } from './required-key.js';
import { mayBeJwt, readToken, type Token } from './token.js';
import { TokenCache } from './token-cache.js';
import { type Expectations, type Verified, verify, whyForeign } from './verifier.js';

interface JwtSettings extends Expectations, PrincipalMapping {
  readonly from: readonly Carrier[];
  readonly requireKey: KeyTemplate | undefined;
}

interface Known extends Verified {
  readonly principal: Principal;
  readonly requiredKey: string | undefined;
}

const REVOKED = rejected('the JWT is revoked: its key is not in Redis');

export class JwtIdentifier implements Identifier {
  private readonly known = new TokenCache<Known>();
  /** Kept apart, so that tokens which anyone can make up never push out verified ones. */
  private foreign: TokenCache<Rejected> | undefined;

  constructor(
    private readonly settings: JwtSettings,
    private readonly keys: KeySource,
    private readonly liveKeys: Lookup<true> | undefined,
  ) {}

  identify(request: Request): Eventually<Identification> {
    const credential = readCredential(request, this.settings.from, mayBeJwt);
    if (!credential) return ABSENT;
    const { value, ambient } = credential;
    const known = this.known.get(value);
    if (!known) return this.foreign?.get(value) ?? this.examine(value, ambient);
    const now = Date.now();
    if (now >= known.until) return rejected('the JWT has expired');
    const keys = this.keys.current(now);
    if (keys === known.by) return this.admit(known, ambient);
    return after(keys, () => this.examine(value, ambient));
  }

  private examine(text: string, ambient: boolean): Eventually<Identification> {
    const token = readToken(text);
    if (!token) return ABSENT;
    const foreign = whyForeign(token, this.settings);
    if (foreign) {
      this.foreign ??= new TokenCache();
      this.foreign.set(text, foreign);
      return foreign;
    }
    return verify(token, this.keys, this.settings).then((verdict) => {
      const known = verdict.outcome === 'verified' ? this.learn(token, verdict) : verdict;
      return known.outcome === 'verified' ? this.admit(known, ambient) : known;
    });
  }

  private learn(token: Token, verified: Verified): Known | Rejected {
    const { name, requireKey } = this.settings;
    const principal = mapPrincipal(token.claims, this.settings);
    if (!principal) return rejected(`the JWT has no name at ${name.text}`);
    const requiredKey = requireKey && keyOf(requireKey, token);
    if (requireKey && !requiredKey) return rejected('the JWT lacks a claim that requireKey names');
    const known = { ...verified, principal, requiredKey };
    this.known.set(token.text, known);
    return known;
  }

  private admit({ principal, requiredKey }: Known, ambient: boolean): Eventually<Identification> {
    const identified: Identification = { outcome: 'identified', kind: 'jwt', principal, ambient };
    if (requiredKey === undefined) return identified;
    return after(this.liveKeys?.get(requiredKey), (exists) => (exists ? identified : REVOKED));
  }
}

// `forward.assertion`: the caller's identity as a short-lived JWT, for backends that verify.
import { createPrivateKey, createPublicKey, hash, type JsonWebKey, type KeyObject, sign } from 'node:crypto';
import type { BuildContext } from '../core/build-context.js';
import type { Principal } from '../core/principal.js';
import type { Problems } from '../core/problems.js';
import { sameItems } from '../core/same.js';
import { duration, headerName, pem, text } from '../core/scalars.js';
import { defaulted, type Infer, type Located, list, located, object, required } from '../core/schema.js';
import { algorithmsOf, USABLE_KEYS } from '../identity/jwt/fixed-keys.js';

export const assertionSchema = object({
  keys: required(
    list(located(pem()), { min: 1 }),
    'Private keys, as PEM text or files: the first signs, all are published.',
  ),
  header: defaulted(headerName(), 'X-Auth-Assertion', 'The header that carries the token.'),
  issuer: defaulted(text(), 'gatehouse', 'The `iss` claim.'),
  audience: required(text(), 'The `aud` claim, which the backend must check.'),
  lifetime: defaulted(duration({ min: 10_000, max: 3_600_000 }), '1m', 'How long a token is valid.'),
});

type AssertionSettings = Infer<typeof assertionSchema>;

export interface Assertion {
  readonly header: string;
  /** Has at least half of its lifetime left, give or take a second. */
  tokenFor(principal: Principal, authorities: readonly string[]): string;
  readonly jwks: { readonly keys: readonly JsonWebKey[] };
}

interface SigningKey {
  readonly key: KeyObject;
  readonly jwk: JsonWebKey & { readonly alg: string; readonly kid: string };
}

interface Issued {
  readonly token: string;
  readonly authorities: readonly string[];
  readonly renewAt: number;
}

export async function createAssertion(settings: AssertionSettings, { problems }: BuildContext): Promise<Assertion> {
  const { header, issuer: iss, audience: aud, lifetime } = settings;
  const keys = settings.keys.flatMap((written) => readSigningKey(written, problems) ?? []);
  const issued = new WeakMap<Principal, Issued>();
  return {
    header,
    jwks: { keys: [...new Map(keys.map(({ jwk }) => [jwk.kid, jwk])).values()] },
    tokenFor(principal, authorities) {
      const now = Date.now();
      const last = issued.get(principal);
      if (last && now < last.renewAt && sameItems(last.authorities, authorities)) return last.token;
      if (!keys[0]) throw new Error('an assertion was asked for despite errors in its settings');
      const iat = Math.floor(now / 1000);
      const exp = iat + Math.round(lifetime / 1000);
      const token = signJwt({ iss, aud, sub: principal.name, authorities, iat, exp }, keys[0]);
      issued.set(principal, { token, authorities, renewAt: now + lifetime / 2 });
      return token;
    },
  };
}

// jose signs only asynchronously, which would put a promise on the path of every forwarded request.
function signJwt(claims: object, { key, jwk: { alg, kid } }: SigningKey): string {
  const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');
  const input = `${encode({ alg, kid, typ: 'JWT' })}.${encode(claims)}`;
  const digest = alg === 'EdDSA' ? null : `sha${alg.slice(2)}`;
  return `${input}.${sign(digest, Buffer.from(input), { key, dsaEncoding: 'ieee-p1363' }).toString('base64url')}`;
}

function readSigningKey({ value, place }: Located<string>, problems: Problems): SigningKey | undefined {
  let key: KeyObject;
  try {
    key = createPrivateKey(value);
  } catch {
    const fix = 'make one with: openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256';
    problems.error(place, 'expected a private key in PEM, without a passphrase', fix);
    return undefined;
  }
  const [alg] = algorithmsOf(key);
  if (!alg) {
    problems.error(place, 'tokens cannot be signed with a key of this kind or size', USABLE_KEYS);
    return undefined;
  }
  const jwk = createPublicKey(key).export({ format: 'jwk' });
  // The RFC 7638 thumbprint, so that every replica gives a key the same id.
  const kid = hash('sha256', JSON.stringify(jwk, Object.keys(jwk).sort()), 'base64url');
  return { key, jwk: { ...jwk, alg, kid, use: 'sig' } };
}

import { codeOf } from '../../core/errors.js';
import { member } from '../../core/value.js';
import { foreign, type Rejected, rejected } from '../identification.js';
import { type Accepted, hasAudience, whyNotBearerToken } from '../oauth/claims.js';
import type { KeySet, KeySource } from './keys.js';
import type { Token } from './token.js';

export interface Expectations {
  readonly algorithms: readonly string[];
  readonly issuer: Accepted | undefined;
  readonly audience: Accepted | undefined;
  readonly clockSkew: number;
}

export interface Verified {
  readonly outcome: 'verified';
  readonly by: KeySet;
  readonly until: number;
}

const UNKNOWN_KEY = rejected('no key fits the key id and algorithm of the JWT');
const BAD_SIGNATURE = rejected('the signature of the JWT is wrong');

/** Needs no keys, so that the tokens of one issuer never wait for, or load, the key set of another. */
export function whyForeign({ hint, claims }: Token, expected: Expectations): Rejected | undefined {
  const { issuer, audience, algorithms } = expected;
  if (issuer && !issuer.some((name) => name === member(claims, 'iss'))) return foreign('the JWT has another issuer');
  if (!hasAudience(claims, audience)) return foreign('the JWT is for another audience');
  if (!algorithms.includes(hint.alg)) return foreign('the algorithm of the JWT is not allowed');
  return undefined;
}

export async function verify(token: Token, source: KeySource, expected: Expectations): Promise<Verified | Rejected> {
  const verdict = await verifyBy(await source.current(Date.now()), token, expected);
  // Without a key id, a wrong signature is the only sign of a new key.
  const keyMayBeNew = verdict === UNKNOWN_KEY || (verdict === BAD_SIGNATURE && token.hint.kid === undefined);
  return keyMayBeNew && source.renewed ? verifyBy(await source.renewed(), token, expected) : verdict;
}

async function verifyBy(keys: KeySet, token: Token, expected: Expectations): Promise<Verified | Rejected> {
  const { jwtVerify } = await import('jose/jwt/verify');
  const { algorithms, clockSkew } = expected;
  const options = { algorithms: [...algorithms], requiredClaims: ['exp'], clockTolerance: clockSkew / 1000 };
  let verdict = UNKNOWN_KEY;
  for (const key of await keys.keysFor(token.hint)) {
    try {
      const { exp = 0 } = (await jwtVerify(token.text, key, options)).payload;
      const cause = whyNotBearerToken(token.claims);
      return cause ? rejected(cause) : { outcome: 'verified', by: keys, until: exp * 1000 + clockSkew };
    } catch (error) {
      // Among several keys, the one that signed gives the true cause.
      if (verdict === UNKNOWN_KEY || verdict === BAD_SIGNATURE) verdict = rejectionFor(error, token);
    }
  }
  return verdict;
}

/** jose's own messages may quote the token. */
function rejectionFor(error: unknown, { claims }: Token): Rejected {
  switch (codeOf(error)) {
    case 'ERR_JWS_SIGNATURE_VERIFICATION_FAILED':
      return BAD_SIGNATURE;
    case 'ERR_JWT_EXPIRED':
      return rejected('the JWT has expired');
    case 'ERR_JWT_CLAIM_VALIDATION_FAILED':
      if (member(claims, 'exp') === undefined) return rejected('the JWT has no expiry (exp)');
      return rejected('the JWT is not valid yet, or one of its times is not a number');
    case undefined:
      return rejected('the key of the JWT is too weak or cannot be used');
    default:
      return rejected('the JWT is malformed or uses an unknown extension');
  }
}

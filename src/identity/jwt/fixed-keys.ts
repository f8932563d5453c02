// Keys that stand in the configuration: `publicKey` and `secret`.
import { createPublicKey, createSecretKey, type KeyObject } from 'node:crypto';
import type { Problems } from '../../core/problems.js';
import type { Located } from '../../core/schema.js';
import { HMAC_ALGORITHMS, type KeySet, type KeySource, RSA_ALGORITHMS } from './keys.js';

const MIN_SECRET_BYTES = 32;
const MIN_RSA_BITS = 2048;
const BASE64 = /^[\w+/-]+={0,2}$/;
const CURVE_ALGORITHMS: Readonly<Record<string, readonly string[]>> = {
  prime256v1: ['ES256'],
  secp384r1: ['ES384'],
  secp521r1: ['ES512'],
  ed25519: ['EdDSA', 'Ed25519'],
};

export const USABLE_KEYS = `use RSA of at least ${MIN_RSA_BITS} bits, P-256, P-384, P-521 or Ed25519`;

/** The usual one comes first. None for a key that is too weak or of another kind. */
export function algorithmsOf(key: KeyObject): readonly string[] {
  if (key.type === 'secret') return HMAC_ALGORITHMS;
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (key.asymmetricKeyType === 'rsa') return modulusLength >= MIN_RSA_BITS ? RSA_ALGORITHMS : [];
  return CURVE_ALGORITHMS[namedCurve ?? key.asymmetricKeyType ?? ''] ?? [];
}

export function fixedKeys(keys: readonly KeyObject[]): KeySource {
  const set: KeySet = { keysFor: ({ alg }) => keys.filter((key) => algorithmsOf(key).includes(alg)) };
  return { algorithms: [...new Set(keys.flatMap(algorithmsOf))], current: () => set };
}

export function readPublicKey({ value, place }: Located<string>, problems: Problems): KeyObject | undefined {
  if (value.includes('PRIVATE KEY-----')) {
    problems.warn(place, 'this is a private key, and verifying needs only the public one', 'openssl pkey -pubout');
  }
  try {
    const key = createPublicKey(value);
    if (algorithmsOf(key).length > 0) return key;
    problems.error(place, 'tokens cannot be verified with a key of this kind or size', USABLE_KEYS);
  } catch {
    problems.error(place, 'expected a public key or a certificate in PEM');
  }
  return undefined;
}

export function readSecret(
  { value, place }: Located<string>,
  encoding: 'utf8' | 'base64',
  problems: Problems,
): KeyObject | undefined {
  const bytes = Buffer.from(value, encoding);
  if (value.includes('-----BEGIN ')) {
    problems.error(place, 'anyone could sign tokens with a PEM key that is used as a secret', 'move it to `publicKey`');
    return undefined;
  }
  if (bytes.length === 0 || (encoding === 'base64' && !BASE64.test(value))) {
    problems.error(place, 'the secret is not base64', 'leave `secretEncoding` out if its text is the key');
    return undefined;
  }
  if (bytes.length < MIN_SECRET_BYTES) {
    const cause = `a secret of less than ${MIN_SECRET_BYTES} bytes can be guessed from a single token`;
    problems.warn(place, cause, 'make one with: openssl rand -hex 32');
  }
  return createSecretKey(bytes);
}

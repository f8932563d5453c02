import type { KeyObject, webcrypto } from 'node:crypto';
import type { Eventually } from '../../core/eventually.js';

export const HMAC_ALGORITHMS = ['HS256', 'HS384', 'HS512'] as const;
export const RSA_ALGORITHMS = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'] as const;
export const PUBLIC_KEY_ALGORITHMS = [...RSA_ALGORITHMS, 'ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'] as const;

export interface KeyHint {
  readonly alg: string;
  readonly kid?: string;
}

/** The keys trusted at one time. It never changes, so a token that it has verified stays verified while it is current. */
export interface KeySet {
  keysFor(hint: KeyHint): Eventually<readonly (KeyObject | webcrypto.CryptoKey)[]>;
}

export interface KeySource {
  /** Those that its keys can verify. */
  readonly algorithms: readonly string[];
  /** Throws, or rejects with, `Unavailable` when no keys can be trusted. */
  current(now: number): Eventually<KeySet>;
  /** The keys as they are published after this call, for a token that the current ones do not know. */
  renewed?(): Promise<KeySet>;
}

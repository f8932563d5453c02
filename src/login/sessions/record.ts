// What the store holds. Records outlive releases: add optional fields freely, and keep reading `v: 1` for good.
import type { RecordFormat } from '../../store/store.js';

/** Ties a record to an account of the file or the database. */
export interface AccountLink {
  /** What the user typed as their name, by which the account is found again. */
  readonly login: string;
  /** The stored password under a key that only the token's holder has. It no longer fits once that changes. */
  readonly stamp: string;
}

/** What an identity provider said at sign-in. */
export interface ProviderGrant {
  readonly issuer: string;
  /** The claims as JSON text, which keeps long integers exact. */
  readonly claims: string;
  /** The ID token, sealed under the session's token. */
  readonly idToken: string;
}

/** Times are milliseconds since 1970. */
export interface SessionRecord {
  readonly v: 1;
  readonly name: string;
  readonly createdAt: number;
  readonly seenAt: number;
  readonly expiresAt: number;
  readonly address: string;
  readonly account?: AccountLink;
  readonly provider?: ProviderGrant;
  /** The id of the remember-me series that ends with this session. */
  readonly series?: string;
  /** Started by a remember-me token, with no password. */
  readonly remembered?: boolean;
}

export type SignInMethod = 'password' | 'remember-me' | 'oidc';

export function methodOf({ provider, remembered }: SessionRecord): SignInMethod {
  return provider ? 'oidc' : remembered ? 'remember-me' : 'password';
}

/** One browser's chain of remember-me tokens. */
export interface SeriesRecord {
  readonly v: 1;
  readonly name: string;
  readonly account: AccountLink;
  readonly expiresAt: number;
  /** The id of the newest token. */
  readonly token: string;
  /** The id of the one session that belongs to the series. */
  readonly session: string;
  /** The last rotation: the id of the token it replaced, and what turns that token into its successor. */
  readonly rotation?: { readonly from: string; readonly salt: string; readonly at: number };
}

export interface Stored<R> {
  readonly record: R;
  /** As it stands in the store, for `compareAndSet`. */
  readonly text: string;
}

/** Undefined for a record that is missing, damaged, or of a later version. */
export function readRecord<R extends SessionRecord | SeriesRecord>(text: string | undefined): Stored<R> | undefined {
  if (text === undefined) return undefined;
  try {
    const record = JSON.parse(text);
    const isWhole = record.v === 1 && typeof record.name === 'string' && typeof record.expiresAt === 'number';
    return isWhole ? { record, text } : undefined;
  } catch {
    return undefined;
  }
}

export const SESSION_FORMAT: RecordFormat<Stored<SessionRecord> | undefined> = {
  type: 'string',
  decode: (stored) => (stored.type === 'string' ? readRecord(stored.bytes.toString()) : undefined),
};

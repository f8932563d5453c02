// What a kind of stored session must say about itself. The rest is the same for all of them.
import type { Principal } from '../../core/principal.js';
import type { Value } from '../../core/value.js';
import type { Request } from '../../http/request.js';
import type { RecordFormat, StoredRecord } from '../../store/store.js';
import type { Carrier } from '../carriers.js';
import type { Rejected } from '../identification.js';
import type { ValuePath } from '../value-path.js';

export type NobodyReason =
  | 'malformed'
  | 'wrong_secret'
  | 'no_session'
  | 'expired'
  | 'logged_out'
  | 'visitor'
  | 'no_name'
  | 'unknown_encoding'
  | 'unreadable';

/** Why a credential names no user. */
export interface Nobody extends Rejected {
  readonly reason: NobodyReason;
}

const VACANT: readonly NobodyReason[] = ['no_session', 'expired', 'logged_out', 'visitor'];

export function nobody(reason: NobodyReason, cause: string): Nobody {
  return { outcome: 'rejected', reason, cause, vacant: VACANT.includes(reason) };
}

export const MALFORMED = nobody('malformed', 'the credential does not have the form of a session id');
export const WRONG_SECRET = nobody('wrong_secret', 'the signature does not match the secret');
export const EXPIRED = nobody('expired', 'the session has expired');
export const VISITOR = nobody('visitor', 'nobody is signed in to the session');

/** An id whose alphabet and length have been checked, so that it is safe in a key. */
export interface SessionId {
  readonly id: string;
  readonly expiresAt?: number;
  /** It looks like another program's token, so an id of the usual form in the same request comes first. */
  readonly unusual?: boolean;
}

/** Undefined for another program's credential. A function, when the value holds several ids to choose from. */
export type Unwrapped = SessionId | Nobody | undefined | ((request: Request) => SessionId | Nobody);

export interface Content {
  /** Where the `name` and `authorities` paths start. */
  readonly root: Value;
  readonly user: Principal | Nobody;
}

/** The `name` and `authorities` settings. */
export interface Paths {
  readonly name: ValuePath | undefined;
  readonly authorities: readonly ValuePath[] | undefined;
}

export interface Framework {
  /** Its results are cached, so it may be costly. */
  unwrap(sent: string, carrier: Carrier): Unwrapped;
  /** Where the application may look for a session, whatever `from` says. */
  otherCarriers?(from: readonly Carrier[]): readonly Carrier[];
  /** Set when the application also takes ids from the query, under the name of the cookie. */
  readonly readsQuery?: boolean;
  /** A regular expression for the names that the application takes for a cookie's name. */
  spellingsOf?(cookieName: string): string;

  readonly record: Pick<RecordFormat<unknown>, 'type' | 'fields'>;
  /** Throws `Unreadable`. */
  read(record: StoredRecord): Content;
  /** For records that hold their own lifetime, in fields that change far more often than the rest. */
  readonly clock?: {
    readonly fields: readonly string[];
    /** In epoch milliseconds. Throws `Unreadable`. */
    endOf(record: StoredRecord): number | Nobody;
  };
}

export function bytesOf(record: StoredRecord, field = ''): Buffer {
  return (record.type === 'string' ? record.bytes : record.fields.get(field)) ?? Buffer.alloc(0);
}

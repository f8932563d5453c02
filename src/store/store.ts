import type { Eventually } from '../core/eventually.js';
import type { Resource } from '../core/resources.js';

export type StoredRecord =
  | { readonly type: 'string'; readonly bytes: Buffer }
  | { readonly type: 'hash'; readonly fields: ReadonlyMap<string, Buffer> };

/** How one kind of session is read from its key. */
export interface RecordFormat<T> {
  /** A key of any other Redis type reads as missing. */
  readonly type: 'string' | 'hash' | 'string-or-hash';
  /** The hash fields to fetch, when not all are needed. */
  readonly fields?: readonly string[];
  /**
   * Never throws. `previous` is what this key last decoded to, if that is still at hand, so that a record whose
   * timestamp alone has changed need not be decoded in full. The record's bytes are views of a whole network read,
   * which the result should not keep alive.
   */
  decode(record: StoredRecord, previous: T | undefined): T;
}

export interface Lookup<T> {
  /** At hand, with no promise, when the cache holds the key. Undefined when the key does not exist. */
  get(key: string): Eventually<T | undefined>;
}

export interface WindowCount {
  readonly count: number;
  readonly resetsInMs: number;
}

/**
 * Redis, or its stand-in for one process. Every operation touches one key, so all of them work on a cluster.
 * An operation that the store cannot answer in time rejects with `Unavailable`.
 */
export interface Store extends Resource {
  /** False for the in-process store. */
  readonly shared: boolean;
  /** Starts the names of the gateway's own keys and channels. Callers add it, as other programs' keys lack it. */
  readonly prefix: string;

  /** Reads through the session cache, which never serves a record that has been changed, deleted or has expired. */
  lookup<T>(format: RecordFormat<T>): Lookup<T>;

  get(key: string): Promise<string | undefined>;
  set(key: string, value: string, ttlMs: number): Promise<void>;
  /** True if the key existed. */
  delete(key: string): Promise<boolean>;
  /** Reads and deletes in one step, so that only one caller gets the value. */
  take(key: string): Promise<string | undefined>;
  /** Sets a new time to live. False, and nothing is created, if the key is gone. */
  expire(key: string, ttlMs: number): Promise<boolean>;
  /** Writes only if the key still holds `expected`. Undefined stands for a missing key on either side. */
  compareAndSet(key: string, expected: string | undefined, next: string | undefined, ttlMs: number): Promise<boolean>;
  /** Adds one to a counter whose window opens at its first use. */
  count(key: string, windowMs: number): Promise<WindowCount>;
  /** The keys that start with a literal prefix. */
  keys(prefix: string): AsyncIterable<string>;

  publish(channel: string, message: string): Promise<void>;
  /** Lasts across reconnections, until the returned function is called. */
  subscribe(channel: string, listener: (message: string) => void): () => void;
}

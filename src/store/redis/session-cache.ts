import { LRUCache } from 'lru-cache';
import type { Lookup, RecordFormat } from '../store.js';
import type { StoreMetrics } from './metrics.js';
import type { Found, RecordReader } from './record-reader.js';
import type { Watch } from './tracking.js';

/** Bounds the harm of the one change that Redis does not report, SWAPDB. */
const MAX_AGE_MS = 60_000;
const MAX_SPARE_TRACKINGS = 1000;
/** Such a key reaches Redis with other bytes, so reports of its changes would not be recognised. */
const LONE_SURROGATE = /\p{Surrogate}/u;

interface Entry {
  /** Stands for the format without holding on to it, and through it to a whole snapshot. */
  readonly owner: symbol;
  readonly value: unknown;
  readonly bytes: number;
  readonly watch: Watch | undefined;
  /** Zero once the key has changed. The value then only serves as `previous`. */
  expiresAt: number;
  /** The same key, as one other format read it. */
  other: Entry | undefined;
}

interface Source<T> {
  readonly owner: symbol;
  readonly format: RecordFormat<T>;
  readonly reader: RecordReader;
}

interface Read {
  readonly owner: symbol;
  readonly result: Promise<unknown>;
  readonly watch: Watch | undefined;
}

/** Decoded sessions of every format, each served only while Redis would have reported a change to it. */
export class SessionCache {
  private readonly entries: LRUCache<string, Entry>;
  /** Reads in flight that no change has overtaken. Only these are joined, and only their results are served again. */
  private readonly reads = new Map<string, Read>();
  /**
   * Redis remembers each tracked key until it is written, which an invented token never is. So tracking a key that
   * may not exist takes from this allowance, and only keys that do exist add to it.
   */
  private spareTrackings = MAX_SPARE_TRACKINGS;

  constructor(
    limits: { readonly entries: number; readonly size: number },
    private readonly watchOf: (key: string) => Watch | undefined,
    private readonly metrics: StoreMetrics,
  ) {
    this.entries = new LRUCache({ max: limits.entries, maxSize: limits.size });
  }

  get size(): number {
    return this.entries.size;
  }

  lookup<T>(format: RecordFormat<T>, reader: RecordReader): Lookup<T> {
    const source = { owner: Symbol(), format, reader };
    return {
      get: (key) => {
        const first = this.entries.get(key);
        const entry = first?.owner === source.owner ? first : first?.other;
        const own = entry?.owner === source.owner ? entry : undefined;
        const now = performance.now();
        if (own && isTrue(own, now)) {
          this.metrics.hits.add();
          return own.value as T;
        }
        this.metrics.misses.add();
        if (LONE_SURROGATE.test(key)) return undefined;
        const inFlight = this.reads.get(key);
        const mayJoin = inFlight?.owner === source.owner && inFlight.watch?.holdsAt(now);
        return mayJoin ? (inFlight.result as Promise<T | undefined>) : this.read(key, source, own, now);
      },
    };
  }

  invalidate(key: string): void {
    this.reads.delete(key);
    const entry = this.entries.peek(key);
    if (!entry) return;
    if (entry.expiresAt > 0) this.metrics.invalidations.add();
    entry.expiresAt = 0;
    if (entry.other) entry.other.expiresAt = 0;
  }

  private read<T>(key: string, { owner, format, reader }: Source<T>, previous: Entry | undefined, askedAt: number) {
    const endRead = () => this.reads.get(key) === read && this.reads.delete(key);
    const result: Promise<T | undefined> = (previous ? reader.read(key, true) : this.readUnknown(key, reader)).then(
      (found) => {
        const wasOvertaken = !endRead();
        if (!found && previous) this.entries.delete(key);
        if (!found) return undefined;
        const value = format.decode(found.record, previous?.value as T | undefined);
        // Redis may expire a key long after its time, so the time is kept here.
        const expiresAt = wasOvertaken ? 0 : askedAt + Math.min(found.ttlMs, MAX_AGE_MS);
        this.keep(key, { owner, value, bytes: found.bytes, watch: found.watch, expiresAt, other: undefined });
        return value;
      },
      (error) => {
        endRead();
        throw error;
      },
    );
    const read: Read = { owner, result, watch: this.watchOf(key) };
    this.reads.set(key, read);
    return result;
  }

  private async readUnknown(key: string, reader: RecordReader): Promise<Found | undefined> {
    const isTracked = this.spareTrackings > 0;
    if (isTracked) this.spareTrackings--;
    const found = await reader.read(key, isTracked);
    if (!found) return undefined;
    this.spareTrackings = Math.min(this.spareTrackings + (isTracked ? 2 : 1), MAX_SPARE_TRACKINGS);
    return isTracked || !this.watchOf(key) ? found : reader.read(key, true);
  }

  private keep(key: string, entry: Entry): void {
    const first = this.entries.peek(key);
    const other = first?.owner === entry.owner ? first.other : first;
    if (other && isTrue(other, performance.now())) {
      other.other = undefined;
      entry.other = other;
    }
    this.entries.set(key, entry, { size: 1 + key.length + entry.bytes + (entry.other?.bytes ?? 0) });
  }
}

function isTrue(entry: Entry, now: number): boolean {
  return now < entry.expiresAt && entry.watch?.holdsAt(now) === true;
}

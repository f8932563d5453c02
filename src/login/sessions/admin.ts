// Listing and ending sessions, for operators. Both scan the store, so neither is for the request path.
import type { Store } from '../../store/store.js';
import { methodOf, readRecord, type SeriesRecord, type SessionRecord, type SignInMethod } from './record.js';
import { type SessionSettings, Sessions } from './sessions.js';

export interface SessionSummary {
  /** A hash of the token. It cannot be used to sign in. */
  readonly id: string;
  readonly user: string;
  readonly method: SignInMethod;
  readonly address: string;
  readonly createdAt: string;
  readonly lastSeenAt: string;
  readonly expiresAt: string;
}

export interface SessionList {
  /** Newest first. */
  readonly sessions: readonly SessionSummary[];
  /** How many there are, listed or not. */
  readonly total: number;
}

export type WhichSessions = { readonly user: string } | { readonly id: string } | { readonly all: true };

interface Found<R> {
  readonly id: string;
  readonly record: R;
}

const SCAN_BATCH = 100;
const DEFAULT_LISTED = 1000;
export const MAX_LISTED = 10_000;

export class SessionAdmin {
  private readonly sessions: Sessions;

  constructor(
    settings: SessionSettings,
    private readonly store: Store,
  ) {
    this.sessions = new Sessions(settings, store);
  }

  async list({ user, limit }: { user?: string | undefined; limit?: number | undefined } = {}): Promise<SessionList> {
    const kept = Math.min(limit ?? DEFAULT_LISTED, MAX_LISTED);
    let newest: Found<SessionRecord>[] = [];
    let total = 0;
    for await (const batch of this.scan<SessionRecord>(this.sessions.keyOf(''), user)) {
      const live = batch.filter(({ record }) => this.sessions.endOf(record) > Date.now());
      total += live.length;
      newest = [...newest, ...live].sort((a, b) => b.record.createdAt - a.record.createdAt).slice(0, kept);
    }
    return { sessions: newest.map((found) => this.summaryOf(found)), total };
  }

  /** Gives the number of sessions ended. Remember-me tokens end with them. */
  async revoke(which: WhichSessions): Promise<number> {
    const { sessions } = this;
    if ('id' in which) return (await sessions.end(which.id)) ? 1 : 0;
    const user = 'user' in which ? which.user : undefined;
    // The series go first, or one of them could start a session behind the second scan.
    const remembered = await this.endEach(sessions.seriesKeyOf(''), user, (id) => sessions.endSeries(id));
    return remembered + (await this.endEach(sessions.keyOf(''), user, (id) => sessions.end(id)));
  }

  private async endEach(prefix: string, user: string | undefined, end: (id: string) => Promise<unknown>) {
    let ended = 0;
    for await (const batch of this.scan(prefix, user)) {
      ended += (await Promise.all(batch.map(({ id }) => end(id)))).filter(Boolean).length;
    }
    return ended;
  }

  private async *scan<R extends SessionRecord | SeriesRecord>(prefix: string, user: string | undefined) {
    const read = async (key: string): Promise<Found<R>[]> => {
      const record = readRecord<R>(await this.store.get(key))?.record;
      return record && (user === undefined || record.name === user) ? [{ id: key.slice(prefix.length), record }] : [];
    };
    const keys: string[] = [];
    const readBatch = async () => (await Promise.all(keys.splice(0).map(read))).flat();
    for await (const key of this.store.keys(prefix)) if (keys.push(key) === SCAN_BATCH) yield await readBatch();
    yield await readBatch();
  }

  private summaryOf({ id, record }: Found<SessionRecord>): SessionSummary {
    return {
      id,
      user: record.name,
      method: methodOf(record),
      address: record.address,
      createdAt: new Date(record.createdAt).toISOString(),
      lastSeenAt: new Date(record.seenAt).toISOString(),
      expiresAt: new Date(this.sessions.endOf(record)).toISOString(),
    };
  }
}

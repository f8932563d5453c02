// The gateway's own sessions in the store.
import { Unavailable } from '../../core/errors.js';
import { choice, integer, lifetime } from '../../core/scalars.js';
import { defaulted, type Infer, object, optional } from '../../core/schema.js';
import { carriersSchema } from '../../identity/carriers.js';
import type { Store } from '../../store/store.js';
import { readRecord, type SeriesRecord, type SessionRecord, type Stored } from './record.js';
import { idOf } from './token.js';

export const sessionSchema = object({
  idle: defaulted(lifetime(), '30m', 'How long a session lasts without a request.'),
  lifetime: defaulted(lifetime(), '12h', 'How long a session lasts at most, however much it is used.'),
  max: optional(integer({ min: 1, max: 100 }), 'How many sessions one user may have at a time.'),
  atMax: defaulted(choice('endOldest', 'refuse'), 'endOldest', 'What a login does when the user has `max` sessions.'),
  from: defaulted(carriersSchema, 'bearer', 'Where a request may carry the token, beside the session cookie.'),
});

export type SessionSettings = Infer<typeof sessionSchema>;

type NewSession = Omit<SessionRecord, 'v' | 'createdAt' | 'seenAt' | 'expiresAt'>;

/** Each lost race is another login's win, so this many means a flood. */
const MAX_RACES = 200;

export class Sessions {
  constructor(
    readonly settings: SessionSettings,
    readonly store: Store,
  ) {}

  keyOf(id: string): string {
    return `${this.store.prefix}session:${id}`;
  }

  seriesKeyOf(id: string): string {
    return `${this.store.prefix}remember:${id}`;
  }

  /** By the present settings, so that a shortened lifetime also holds for the sessions that are open. */
  endOf({ createdAt, seenAt, expiresAt }: SessionRecord): number {
    return Math.min(expiresAt, createdAt + this.settings.lifetime, seenAt + this.settings.idle);
  }

  /** The token is not to be handed out before `admit` agrees. */
  async write(id: string, session: NewSession): Promise<SessionRecord> {
    const now = Date.now();
    const expiresAt = now + this.settings.lifetime;
    const record: SessionRecord = { v: 1, ...session, createdAt: now, seenAt: now, expiresAt };
    await this.store.set(this.keyOf(id), JSON.stringify(record), this.endOf(record) - now);
    return record;
  }

  /**
   * Holds the user to the maximum. False when it is the new session that had to go. One key lists a user's sessions
   * and changes only by compare-and-set, so racing logins see each other.
   */
  async admit(id: string, user: string): Promise<boolean> {
    const { max, atMax, lifetime } = this.settings;
    if (max === undefined) return true;
    const key = `${this.store.prefix}user-sessions:${idOf(user)}`;
    for (let race = 0; race < MAX_RACES; race++) {
      const listed = await this.store.get(key);
      const live = await this.liveAmong(listed?.split(' ') ?? []);
      const surplus = live.splice(0, live.length + 1 - max);
      if (surplus.length > 0 && atMax === 'refuse') {
        await this.end(id);
        return false;
      }
      // Ended before they leave the list, so that a crash in between leaves no session uncounted.
      for (const old of surplus) await this.end(old);
      if (await this.store.compareAndSet(key, listed, [...live, id].join(' '), lifetime)) return true;
    }
    await this.end(id);
    throw new Unavailable('too many logins of one user at once');
  }

  /** Writes only over the record that was read, so it cannot bring back a session that has ended meanwhile. */
  async renew(key: string, { record, text }: Stored<SessionRecord>): Promise<void> {
    const renewed = { ...record, seenAt: Date.now() };
    const ttlMs = this.endOf(renewed) - renewed.seenAt;
    if (ttlMs > 0) await this.store.compareAndSet(key, text, JSON.stringify(renewed), ttlMs);
  }

  /** Ends a session and its remember-me series. Gives the record, if there was one. */
  async end(id: string): Promise<SessionRecord | undefined> {
    const record = readRecord<SessionRecord>(await this.store.take(this.keyOf(id)))?.record;
    if (record?.series) await this.endSeries(record.series);
    return record;
  }

  /** Ends a remember-me series and its session. True if there was such a session. */
  async endSeries(id: string): Promise<boolean> {
    const record = readRecord<SeriesRecord>(await this.store.take(this.seriesKeyOf(id)))?.record;
    return record !== undefined && this.store.delete(this.keyOf(record.session));
  }

  private async liveAmong(ids: readonly string[]): Promise<string[]> {
    const texts = await Promise.all(ids.map((id) => this.store.get(this.keyOf(id))));
    return ids.filter((_, index) => {
      const record = readRecord<SessionRecord>(texts[index])?.record;
      return record && this.endOf(record) > Date.now();
    });
  }
}

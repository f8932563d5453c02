import { codeOf } from '../../core/errors.js';
import type { RecordFormat, StoredRecord } from '../store.js';
import type { Command, Reply } from './connection.js';
import type { Answer, Operation } from './dispatcher.js';
import type { Watch } from './tracking.js';

export interface Found {
  readonly record: StoredRecord;
  readonly bytes: number;
  /** Infinity for a key that does not expire. */
  readonly ttlMs: number;
  readonly watch: Watch | undefined;
}

const NO_KEY = -2;
const NO_EXPIRY = -1;

/** Reads a key of one format together with its time to live, in one round trip. */
export class RecordReader {
  /** The type that was last found. An application keeps to one, so the other is tried only when this one is wrong. */
  private likely: StoredRecord['type'];
  private readonly fields: readonly string[] | undefined;

  constructor(
    private readonly format: Pick<RecordFormat<unknown>, 'type' | 'fields'>,
    private readonly run: (operation: Operation) => Promise<Answer>,
  ) {
    this.likely = format.type === 'hash' ? 'hash' : 'string';
    this.fields = format.fields?.length ? format.fields : undefined;
  }

  async read(key: string, tracked: boolean, type = this.likely, isLastTry = false): Promise<Found | undefined> {
    const { fields } = this;
    // In capitals, ioredis leaves the reply to HGETALL as the list that it is.
    const fetch: Command = type === 'string' ? ['get', key] : fields ? ['hmget', key, ...fields] : ['HGETALL', key];
    let answer: Answer;
    try {
      // Tracking starts with the first command, so a change between the two is reported as well.
      answer = await this.run({ key, commands: [['pttl', key], fetch], kind: tracked ? 'tracked read' : 'read' });
    } catch (error) {
      if (codeOf(error) !== 'WRONGTYPE') throw error;
      if (isLastTry || this.format.type !== 'string-or-hash') return undefined;
      return this.read(key, tracked, type === 'string' ? 'hash' : 'string', true);
    }
    const [ttl, reply = null] = answer.replies;
    if (ttl === NO_KEY || reply === null || (Array.isArray(reply) && reply.length === 0)) return undefined;
    this.likely = type;
    const ttlMs = ttl === NO_EXPIRY ? Infinity : Number(ttl);
    if (Buffer.isBuffer(reply)) {
      return { record: { type: 'string', bytes: reply }, bytes: reply.length, ttlMs, watch: answer.watch };
    }
    const values = hashOf(reply as readonly Reply[], fields);
    let bytes = 0;
    for (const [name, value] of values) bytes += name.length + value.length;
    return { record: { type: 'hash', fields: values }, bytes, ttlMs, watch: answer.watch };
  }
}

function hashOf(reply: readonly Reply[], names: readonly string[] | undefined): Map<string, Buffer> {
  const values = new Map<string, Buffer>();
  const step = names ? 1 : 2;
  for (let at = step - 1; at < reply.length; at += step) {
    const value = reply[at];
    if (Buffer.isBuffer(value)) values.set(names?.[at] ?? String(reply[at - 1]), value);
  }
  return values;
}

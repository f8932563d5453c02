// From a record in Redis to what the request path needs of it.

import { sameItems } from '../../core/same.js';
import type { RecordFormat, StoredRecord } from '../../store/store.js';
import type { Identified } from '../identification.js';
import { checkSize, type Fault, malformed, Unreadable } from './decoders/limits.js';
import type { Content, Framework, Nobody } from './framework.js';

export interface Session {
  /** The bytes that `answers` came from. */
  readonly source: readonly string[];
  readonly answers: { readonly ambient: Identified | Nobody; readonly explicit: Identified | Nobody };
  /** In epoch milliseconds, or why the session is over whatever the time. */
  readonly end: number | Nobody;
}

export class UnreadableSession implements Nobody {
  readonly outcome = 'rejected';
  readonly reason;
  readonly cause: string;
  readonly fault: Fault;

  constructor(error: Unreadable) {
    this.fault = error.fault;
    this.reason = error.fault === 'unknown_encoding' ? error.fault : ('unreadable' as const);
    this.cause = `the session cannot be read: ${error.message}`;
  }
}

export function sessionFormat(kind: string, framework: Framework): RecordFormat<Session> {
  const { clock } = framework;
  const answersOf = (record: StoredRecord): Session['answers'] => {
    const { user } = contentOf(record, framework);
    if ('cause' in user) return { ambient: user, explicit: user };
    const identified = { outcome: 'identified', kind, principal: user } as const;
    return { ambient: { ...identified, ambient: true }, explicit: { ...identified, ambient: false } };
  };
  return {
    ...framework.record,
    decode(record, previous) {
      const source = sourceOf(record, clock?.fields ?? []);
      const end = clock ? orUnreadable(() => clock.endOf(record)) : Infinity;
      return previous && sameItems(previous.source, source)
        ? { source: previous.source, answers: previous.answers, end }
        : { source, answers: answersOf(record), end };
    },
  };
}

export function contentOf(record: StoredRecord, framework: Framework): Content {
  const content = orUnreadable(() => {
    const values = record.type === 'string' ? [record.bytes] : [...record.fields.values()];
    checkSize(values.reduce((total, bytes) => total + bytes.length, 0));
    return framework.read(record);
  });
  return 'cause' in content ? { root: null, user: content } : content;
}

function orUnreadable<T>(read: () => T): T | Nobody {
  try {
    return read();
  } catch (error) {
    // Another error's message might quote the session.
    return new UnreadableSession(error instanceof Unreadable ? error : malformed('the decoder failed'));
  }
}

/** Copying and comparing the bytes costs less than hashing them. */
function sourceOf(record: StoredRecord, ignoredFields: readonly string[]): string[] {
  if (record.type === 'string') return [record.bytes.toString('latin1')];
  const source: string[] = [];
  for (const [name, bytes] of record.fields) {
    if (!ignoredFields.includes(name)) source.push(name, bytes.toString('latin1'));
  }
  return source;
}

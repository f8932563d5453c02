import { LRUCache } from 'lru-cache';
import { Unavailable } from '../core/errors.js';
import type { Eventually } from '../core/eventually.js';
import type { Resource } from '../core/resources.js';
import type { Rejected } from './identification.js';

const MAX_FOUND = 20_000;
const MAX_REJECTED = 5000;
const MAX_OPEN_QUESTIONS = 2000;
/** Short, so that a new user or key works soon. */
const LONGEST_REJECTION = 5000;

export interface Found<T> {
  readonly outcome: 'found';
  readonly value: T;
  /** When the answer stops being true, if that is known. */
  readonly until?: number | undefined;
}

export type Answer<T> = Found<T> | Rejected;

interface Entry<T> {
  readonly answer: Answer<T>;
  readonly until: number;
}

/** Remembers briefly what a database or a provider said. Equal questions share one call; failures are not kept. */
export class AnswerCache<T> implements Resource {
  private readonly found = new LRUCache<string, Entry<T>>({ max: MAX_FOUND });
  /** Kept apart, so that credentials which anyone can make up never push out real ones. */
  private readonly rejected = new LRUCache<string, Entry<T>>({ max: MAX_REJECTED });
  private readonly open = new Map<string, Promise<Answer<T>>>();

  constructor(private readonly lifetime: number) {}

  get(key: string, ask: () => Promise<Answer<T>>): Eventually<Answer<T>> {
    const now = Date.now();
    const entry = this.found.get(key) ?? this.rejected.get(key);
    if (entry && now < entry.until) return entry.answer;
    return this.open.get(key) ?? this.fill(key, ask, now);
  }

  close(): void {
    this.found.clear();
    this.rejected.clear();
  }

  private fill(key: string, ask: () => Promise<Answer<T>>, askedAt: number): Promise<Answer<T>> {
    if (this.open.size >= MAX_OPEN_QUESTIONS) throw new Unavailable('too many identity look-ups are waiting');
    const pending = ask()
      .then((answer) => {
        this.keep(key, answer, askedAt);
        return answer;
      })
      .finally(() => this.open.delete(key));
    this.open.set(key, pending);
    return pending;
  }

  private keep(key: string, answer: Answer<T>, askedAt: number): void {
    if (answer.outcome === 'found') {
      this.found.set(key, { answer, until: Math.min(askedAt + this.lifetime, answer.until ?? Infinity) });
      this.rejected.delete(key);
    } else {
      this.rejected.set(key, { answer, until: askedAt + Math.min(this.lifetime, LONGEST_REJECTION) });
      this.found.delete(key);
    }
  }
}

import { LRUCache } from 'lru-cache';
import type { Lookup, RecordFormat, Store, WindowCount } from './store.js';

interface Item {
  readonly text: string;
  expiresAt: number;
  decoded?: { readonly reader: symbol; readonly value: unknown };
}

const BYTES_PER_KIND = 32 * 2 ** 20;
const ITEM_OVERHEAD = 256;
const MAX_KINDS = 16;
const OTHER_KINDS = '*';
const SWEEP_MS = 30_000;

/**
 * The store of a single process. Each kind of key (its first word after the prefix) has room of its own, so that a
 * flood of counters or captchas pushes out only its like.
 */
export class MemoryStore implements Store {
  readonly shared = false;
  private readonly kinds = new Map<string, LRUCache<string, Item>>();
  private readonly listeners = new Set<{ readonly channel: string; readonly listener: (message: string) => void }>();
  private sweeper: NodeJS.Timeout | undefined;

  constructor(readonly prefix: string) {}

  lookup<T>(format: RecordFormat<T>): Lookup<T> {
    const reader = Symbol();
    return {
      get: (key) => {
        const item = format.type === 'hash' ? undefined : this.find(key);
        if (!item) return undefined;
        if (item.decoded?.reader !== reader) {
          item.decoded = { reader, value: format.decode({ type: 'string', bytes: Buffer.from(item.text) }, undefined) };
        }
        return item.decoded.value as T;
      },
    };
  }

  async get(key: string): Promise<string | undefined> {
    return this.find(key)?.text;
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    this.put(key, value, Date.now() + ttlMs);
  }

  async delete(key: string): Promise<boolean> {
    return (await this.take(key)) !== undefined;
  }

  async take(key: string): Promise<string | undefined> {
    const item = this.find(key);
    this.itemsLike(key)?.delete(key);
    return item?.text;
  }

  async expire(key: string, ttlMs: number): Promise<boolean> {
    const item = this.find(key);
    if (item) item.expiresAt = Date.now() + ttlMs;
    return item !== undefined;
  }

  async compareAndSet(key: string, expected: string | undefined, next: string | undefined, ttlMs: number) {
    if (this.find(key)?.text !== expected) return false;
    if (next === undefined) this.itemsLike(key)?.delete(key);
    else this.put(key, next, Date.now() + ttlMs);
    return true;
  }

  async count(key: string, windowMs: number): Promise<WindowCount> {
    const now = Date.now();
    const { text = '0', expiresAt = now + windowMs } = this.find(key) ?? {};
    const count = Number(text) + 1;
    this.put(key, String(count), expiresAt);
    return { count, resetsInMs: expiresAt - now };
  }

  async *keys(prefix: string): AsyncIterable<string> {
    for (const items of this.kinds.values()) {
      for (const [key, item] of [...items]) if (key.startsWith(prefix) && item.expiresAt > Date.now()) yield key;
    }
  }

  async publish(channel: string, message: string): Promise<void> {
    for (const entry of [...this.listeners]) if (entry.channel === channel) entry.listener(message);
  }

  subscribe(channel: string, listener: (message: string) => void): () => void {
    const entry = { channel, listener };
    this.listeners.add(entry);
    return () => void this.listeners.delete(entry);
  }

  close(): void {
    clearInterval(this.sweeper);
  }

  private find(key: string): Item | undefined {
    const item = this.itemsLike(key)?.get(key);
    return item && item.expiresAt > Date.now() ? item : undefined;
  }

  private put(key: string, text: string, expiresAt: number): void {
    let items = this.itemsLike(key);
    if (!items) {
      items = new LRUCache({ maxSize: BYTES_PER_KIND });
      this.kinds.set(this.kinds.size < MAX_KINDS ? this.kindOf(key) : OTHER_KINDS, items);
    }
    items.set(key, { text, expiresAt }, { size: ITEM_OVERHEAD + key.length + text.length });
    this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MS).unref();
  }

  private itemsLike(key: string): LRUCache<string, Item> | undefined {
    return this.kinds.get(this.kindOf(key)) ?? this.kinds.get(OTHER_KINDS);
  }

  private kindOf(key: string): string {
    return key.slice(0, key.indexOf(':', key.startsWith(this.prefix) ? this.prefix.length : 0) + 1);
  }

  private sweep(): void {
    const now = Date.now();
    for (const items of this.kinds.values()) {
      for (const [key, item] of [...items]) if (item.expiresAt <= now) items.delete(key);
    }
  }
}

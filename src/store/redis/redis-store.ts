import { Unavailable } from '../../core/errors.js';
import type { Logger, Telemetry } from '../../core/telemetry.js';
import type { Lookup, RecordFormat, Store, WindowCount } from '../store.js';
import { Channels } from './channels.js';
import type { Command, Reply } from './connection.js';
import { type Answer, Dispatcher, type Operation } from './dispatcher.js';
import { Links } from './links.js';
import { type StoreMetrics, storeMetrics } from './metrics.js';
import { RecordReader } from './record-reader.js';
import { COMPARE_AND_SET, COUNT, optional, TAKE } from './scripts.js';
import { SessionCache } from './session-cache.js';
import type { RedisSettings, Servers } from './settings.js';

interface Running {
  readonly links: Links;
  readonly dispatcher: Dispatcher;
  readonly channels: Channels;
  readonly stopGauges: readonly (() => void)[];
}

export class RedisStore implements Store {
  readonly shared = true;
  readonly prefix: string;
  private readonly log: Logger;
  private readonly metrics: StoreMetrics;
  private readonly cache: SessionCache | undefined;
  private running: Running | undefined;
  private closed = false;

  constructor(
    private readonly servers: Servers,
    { prefix, cache }: RedisSettings,
    { log, meter }: Telemetry,
  ) {
    this.prefix = prefix;
    this.log = log;
    this.metrics = storeMetrics(meter, nameOf(servers));
    const watchOf = (key: string) => this.running?.links.forKey(key)?.tracking?.watch;
    this.cache = cache && new SessionCache(cache, watchOf, this.metrics);
  }

  start(): void {
    this.connect();
  }

  /** A later outage leaves the gateway ready: every replica would fail alike, and public paths still work. */
  whyNotReady(): string | undefined {
    const links = this.running?.links;
    if (links?.hasConnected) return undefined;
    const cause = links?.primaries[0]?.failure ?? links?.searchFailure;
    return `Redis at ${nameOf(this.servers)} is not connected yet${cause ? `: ${cause}` : ''}`;
  }

  lookup<T>(format: RecordFormat<T>): Lookup<T> {
    const reader = new RecordReader(format, (operation) => this.run(operation));
    if (this.cache) return this.cache.lookup(format, reader);
    return { get: (key) => reader.read(key, false).then((found) => found && format.decode(found.record, undefined)) };
  }

  async get(key: string): Promise<string | undefined> {
    const { replies } = await this.run({ key, commands: [['get', key]], kind: 'read' });
    return replies[0]?.toString();
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    await this.write(key, ['set', key, value, 'px', wholeMs(ttlMs)]);
  }

  async delete(key: string): Promise<boolean> {
    return (await this.write(key, ['del', key])) === 1;
  }

  async take(key: string): Promise<string | undefined> {
    return (await this.write(key, ['eval', TAKE, 1, key]))?.toString();
  }

  async expire(key: string, ttlMs: number): Promise<boolean> {
    return (await this.write(key, ['pexpire', key, wholeMs(ttlMs)])) === 1;
  }

  async compareAndSet(key: string, expected: string | undefined, next: string | undefined, ttlMs: number) {
    const args = [optional(expected), optional(next), wholeMs(ttlMs)];
    return (await this.write(key, ['eval', COMPARE_AND_SET, 1, key, ...args])) === 1;
  }

  async count(key: string, windowMs: number): Promise<WindowCount> {
    const [count, resetsInMs] = (await this.write(key, ['eval', COUNT, 1, key, wholeMs(windowMs)])) as [number, number];
    return { count, resetsInMs };
  }

  async *keys(prefix: string): AsyncIterable<string> {
    // Once any server has answered, the primaries are known.
    await this.run({ key: prefix, commands: [['ping']], kind: 'read' });
    const pattern = `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`;
    const seen = new Set<string>();
    for (const server of this.running?.links.topology.primaries ?? []) {
      let cursor = '0';
      do {
        const commands: Command[] = [['scan', cursor, 'match', pattern, 'count', 1000]];
        const { replies } = await this.run({ key: prefix, server, commands, kind: 'read' });
        const [next, keys] = replies[0] as [Buffer, Buffer[]];
        cursor = next.toString();
        for (const key of keys.map(String)) {
          // SCAN may give a key twice.
          if (!seen.has(key)) yield key;
          seen.add(key);
        }
      } while (cursor !== '0');
    }
  }

  async publish(channel: string, message: string): Promise<void> {
    await this.run({ key: channel, commands: [['publish', channel, message]], kind: 'write' });
  }

  subscribe(channel: string, listener: (message: string) => void): () => void {
    return this.connect()?.channels.subscribe(channel, listener) ?? (() => {});
  }

  async close(): Promise<void> {
    if (!this.running) this.closed = true;
    if (!this.running || this.closed) return;
    const { dispatcher, channels, links, stopGauges } = this.running;
    await dispatcher.drain();
    this.closed = true;
    channels.close();
    links.close();
    for (const stop of stopGauges) stop();
  }

  /** This process sees its own write at once, without waiting for Redis to report it. */
  private async write(key: string, command: Command): Promise<Reply | undefined> {
    this.cache?.invalidate(key);
    try {
      return (await this.run({ key, commands: [command], kind: 'write' })).replies[0];
    } finally {
      this.cache?.invalidate(key);
    }
  }

  private run(operation: Operation): Promise<Answer> {
    return this.connect()?.dispatcher.run(operation) ?? Promise.reject(new Unavailable('Redis: the store is closed'));
  }

  private connect(): Running | undefined {
    if (this.closed) return undefined;
    if (this.running) return this.running;
    const { servers, log, metrics, cache } = this;
    const links = new Links(servers, { log, onChange: cache && ((key) => cache.invalidate(key)) });
    this.running = {
      links,
      dispatcher: new Dispatcher(links, servers.access.timeout, metrics),
      channels: new Channels(links.topology, servers.access, log),
      stopGauges: [
        metrics.entries.track(() => cache?.size ?? 0),
        metrics.up.track(() => Number(links.every((link) => link.commands !== undefined))),
        metrics.cacheActive.track(() => Number(links.every((link) => link.isTracking))),
      ],
    };
    return this.running;
  }
}

function nameOf(servers: Servers): string {
  const name =
    servers.kind === 'single' ? servers.address : servers.kind === 'sentinel' ? servers.name : servers.nodes[0];
  return servers.access.database ? `${name}/${servers.access.database}` : `${name}`;
}

function wholeMs(ms: number): number {
  return Math.max(1, Math.ceil(ms));
}

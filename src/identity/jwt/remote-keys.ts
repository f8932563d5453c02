// Keys that a provider publishes: `jwksUrl`.
import type { webcrypto } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JWK } from 'jose';
import { messageOf, Unavailable } from '../../core/errors.js';
import type { Eventually } from '../../core/eventually.js';
import { fingerprint, type Resource } from '../../core/resources.js';
import type { Counter, Logger, Telemetry } from '../../core/telemetry.js';
import { isList, isMap, member } from '../../core/value.js';
import { JsonClient, type OutboundSettings } from '../../http/outbound.js';
import { type KeySet, type KeySource, PUBLIC_KEY_ALGORITHMS } from './keys.js';

/** However many tokens name unknown keys, the provider is asked no more often than this. */
const MIN_FETCH_GAP = 1000;
const RETRY_AFTER = 5000;

interface RemoteKeysSettings extends OutboundSettings {
  readonly url: URL;
  readonly refresh: number;
  readonly maxStale: number;
}

export class RemoteKeys implements KeySource, Resource {
  readonly algorithms = PUBLIC_KEY_ALGORITHMS;
  private readonly client: JsonClient;
  private readonly log: Logger;
  private readonly fetches: Readonly<Record<'ok' | 'failed', Counter>>;
  private known: { readonly keys: KeySet; readonly content: string; readonly usableUntil: number } | undefined;
  private running: Promise<KeySet> | undefined;
  private queued: Promise<KeySet> | undefined;
  private lastFetch: { readonly endedAt: number; readonly failure?: Unavailable } = { endedAt: -Infinity };
  private timer: NodeJS.Timeout | undefined;
  private polling = false;

  constructor(
    private readonly settings: RemoteKeysSettings,
    { log, meter }: Telemetry,
  ) {
    this.client = new JsonClient(settings);
    this.log = log;
    const fetches = meter.counter({
      name: 'gatehouse_jwks_fetches_total',
      help: 'Fetches of JSON Web Key Sets.',
      labels: ['outcome'],
    });
    this.fetches = { ok: fetches.series({ outcome: 'ok' }), failed: fetches.series({ outcome: 'failed' }) };
  }

  start(): void {
    this.polling = true;
    this.poll();
  }

  close(): Promise<void> {
    this.polling = false;
    clearTimeout(this.timer);
    return this.client.close();
  }

  current(now: number): Eventually<KeySet> {
    if (this.known && now < this.known.usableUntil) return this.known.keys;
    return this.running ?? this.renewed();
  }

  // Callers wait for the next permitted fetch and are not turned away, so made-up key ids cannot shut out a new key.
  renewed(): Promise<KeySet> {
    if (this.lastFetch.failure && this.pause() > 0) return Promise.reject(this.lastFetch.failure);
    this.queued ??= this.fetchInTurn();
    return this.queued;
  }

  private pause(): number {
    return this.lastFetch.endedAt + Math.min(MIN_FETCH_GAP, this.settings.refresh) - performance.now();
  }

  private poll(): void {
    this.queued ??= this.fetchInTurn();
    // A failure is logged, and the next attempt scheduled, where it happens.
    this.queued.catch(() => {});
  }

  private async fetchInTurn(): Promise<KeySet> {
    await this.running?.catch(() => {});
    if (this.pause() > 0) await sleep(this.pause());
    this.queued = undefined;
    this.running = this.fetch().finally(() => {
      this.running = undefined;
      this.schedule();
    });
    return this.running;
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (!this.polling) return;
    const delay = Math.min(this.settings.refresh, this.lastFetch.failure ? RETRY_AFTER : Infinity);
    this.timer = setTimeout(() => this.poll(), delay).unref();
  }

  private async fetch(): Promise<KeySet> {
    const { url, refresh, maxStale } = this.settings;
    try {
      const headers = { accept: 'application/jwk-set+json, application/json' };
      const published = member(await this.client.call(url, { headers }), 'keys');
      if (!isList(published)) throw new Error(`${url.origin}${url.pathname} is not a key set: it has no "keys"`);
      const content = published.map(fingerprint).sort().join();
      const keys = content === this.known?.content ? this.known.keys : await keySetOf(published.filter(isMap));
      this.known = { keys, content, usableUntil: Date.now() + refresh + maxStale };
      this.lastFetch = { endedAt: performance.now() };
      this.fetches.ok.add();
      return keys;
    } catch (error) {
      const failure = new Unavailable(`the key set is unavailable: ${messageOf(error)}`);
      this.lastFetch = { endedAt: performance.now(), failure };
      this.fetches.failed.add();
      this.log.throttled.warn('a key set could not be fetched', { cause: messageOf(error) });
      throw failure;
    }
  }
}

async function keySetOf(published: readonly JWK[]): Promise<KeySet> {
  const { createLocalJWKSet } = await import('jose/jwks/local');
  // A set for each key, so that one that is unusable or shares its id does not hide the others.
  const finders = published.map((key) => createLocalJWKSet({ keys: [key] }));
  return {
    async keysFor(hint) {
      const found = await Promise.allSettled(finders.map((find) => find({ ...hint })));
      return found.flatMap((result) => (result.status === 'fulfilled' ? (result.value as webcrypto.CryptoKey) : []));
    },
  };
}

import type { Resource } from '../core/resources.js';
import type { Histogram, Telemetry } from '../core/telemetry.js';
import type { Connection } from './connection.js';
import { createDial, type Dial } from './dial.js';
import type { Failure } from './failure.js';
import { Health, startProbing } from './health.js';
import type { Forwarding } from './settings.js';
import { StrictConnection } from './strict-connection.js';
import { TolerantConnection } from './tolerant-connection.js';
import { loadClient } from './undici-client.js';
import { DURATION, FAILURES, HEALTHY, LOAD } from './upstream-metrics.js';

/** Routes that agree on all of this share one pool, and a reload that changes none of it keeps the pool. */
interface UpstreamSettings extends Pick<Forwarding, 'client' | 'tls' | 'healthCheck' | 'connections' | 'queue'> {
  readonly origin: string;
  readonly connectTimeout: number;
}

export interface Waiter {
  /** It now has a place, and must `leave` it. */
  onAdmitted(): void;
}

/** One backend server: its connections, its bounded places for requests, and its health. */
export class Upstream implements Resource {
  readonly url: URL;
  readonly dial: Dial;
  readonly health: Health;
  /** A stack: the connection used last is the least likely to have been closed. */
  private readonly idle: Connection[] = [];
  private readonly waiting = new Set<Waiter>();
  private admitted = 0;
  private isClosed = false;
  private duration: Histogram | undefined;
  private readonly stops: (() => void)[] = [];

  constructor(
    readonly settings: UpstreamSettings,
    private readonly telemetry: Telemetry,
  ) {
    this.url = new URL(settings.origin);
    this.dial = createDial(this.url, settings.tls, settings.connectTimeout);
    this.health = new Health(settings.origin, telemetry.log);
  }

  start(): void {
    const { origin: upstream, client, healthCheck } = this.settings;
    const { meter } = this.telemetry;
    if (client === 'strict') loadClient();
    const [healthy, load] = [meter.gauge(HEALTHY).series({ upstream }), meter.gauge(LOAD).series({ upstream })];
    this.stops.push(
      healthy.track(() => Number(this.health.isHealthy)),
      load.track(() => this.load),
    );
    if (healthCheck) this.stops.push(startProbing(healthCheck, this.url.host, () => this.connect(), this.health));
  }

  /** Requests that began under the old snapshot are still served, on connections that are not kept. */
  close(): void {
    this.isClosed = true;
    for (const stop of this.stops.splice(0)) stop();
    for (const connection of this.idle.splice(0)) connection.destroy();
  }

  get load(): number {
    return this.admitted + this.waiting.size;
  }

  /** Admits at once or in turn. False when the queue is full. */
  enter(waiter: Waiter): boolean {
    if (this.admitted < this.settings.connections && this.waiting.size === 0) this.admit(waiter);
    else if (this.waiting.size < this.settings.queue) this.waiting.add(waiter);
    else return false;
    return true;
  }

  /** Gives up a place, or the wait for one. */
  leave(waiter: Waiter): void {
    if (this.waiting.size === 0) this.admitted--;
    else if (!this.waiting.delete(waiter)) {
      this.admitted--;
      process.nextTick(() => this.admitWaiting());
    }
  }

  connect(): Connection {
    return this.settings.client === 'strict' ? new StrictConnection(this.dial) : new TolerantConnection(this.dial);
  }

  borrow(): Connection {
    return this.idle.pop() ?? this.connect();
  }

  giveBack(connection: Connection): void {
    if (this.isClosed || this.idle.length >= this.settings.connections) connection.destroy();
    else this.idle.push(connection);
  }

  recordAnswer(milliseconds: number): void {
    this.health.onAnswer();
    this.duration ??= this.telemetry.meter.histogram(DURATION).series({ upstream: this.settings.origin });
    this.duration.observe(milliseconds / 1000);
  }

  recordFailure(failure: Failure): void {
    const { origin: upstream } = this.settings;
    this.health.onFailure(failure);
    this.telemetry.meter.counter(FAILURES).series({ upstream, cause: failure.kind }).add();
    this.telemetry.log.throttled.warn(failure.meaning.summary, { upstream, cause: failure.detail });
  }

  private admit(waiter: Waiter): void {
    this.admitted++;
    waiter.onAdmitted();
  }

  private admitWaiting(): void {
    for (const waiter of this.waiting) {
      if (this.admitted >= this.settings.connections) return;
      this.waiting.delete(waiter);
      this.admit(waiter);
    }
  }
}

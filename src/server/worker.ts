import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../core/errors.js';
import type { Problem } from '../core/problems.js';
import { Resources } from '../core/resources.js';
import type { Configuration } from '../gateway/configuration.js';
import { Gateway } from '../gateway/gateway.js';
import { buildSnapshot, type Snapshot, type Surroundings } from '../gateway/snapshot.js';
import { Connections } from './connections.js';
import type { ListenerName } from './listeners.js';
import type { Output } from './output.js';
import { Turns } from './turns.js';

export interface StopDeadlines {
  readonly requestsMs: number;
  /** WebSockets and event streams do not end by themselves, so they are not given as long. */
  readonly streamsMs: number;
}

/** What operators are told of a configuration that has compiled. */
export interface Findings {
  readonly warnings: readonly Problem[];
  readonly shadowRules: readonly string[];
}

export function shadowRulesOf({ table }: Snapshot): string[] {
  return table.rules.filter(({ shadow }) => shadow).map(({ id }) => id);
}

const STOP_POLL_MS = 20;
/** A connection that was accepted just before the port closed has this long to bring its request. */
const LAST_REQUEST_MS = 250;

/** What serves requests: one in each worker process, or one in the main process when there are no others. */
export class Worker {
  private readonly surroundings: Surroundings;
  private readonly turns = new Turns();
  private serving: { readonly gateway: Gateway; readonly connections: Connections } | undefined;
  private candidate: Snapshot | undefined;
  private isStale = false;
  private stopped = false;

  constructor(readonly output: Output) {
    const { log, meter } = output;
    this.surroundings = { log, meter, resources: new Resources(), requestRebuild: () => this.requestRebuild() };
  }

  get gateway(): Gateway {
    if (!this.serving) throw new Error('the worker has no configuration yet');
    return this.serving.gateway;
  }

  /** Builds a snapshot aside. `commit` or `discard` must follow. Throws `ConfigError`. */
  prepare(configuration: Configuration): Promise<Findings> {
    return this.turns.take(async () => {
      this.candidate = await buildSnapshot(configuration, this.surroundings);
      return { warnings: this.candidate.warnings, shadowRules: shadowRulesOf(this.candidate) };
    });
  }

  commit(): Promise<void> {
    return this.settleCandidate((candidate) => this.goLive(candidate));
  }

  discard(): Promise<void> {
    return this.settleCandidate((candidate) => void candidate.lease.release());
  }

  accept(listener: ListenerName, socket: Socket): void {
    if (this.serving && !this.stopped) this.serving.connections.accept(listener, socket);
    else socket.destroy();
  }

  drain(): void {
    this.serving?.connections.drain();
  }

  async stop({ requestsMs, streamsMs }: StopDeadlines): Promise<void> {
    this.stopped = true;
    if (!this.serving) return;
    const { gateway, connections } = this.serving;
    connections.drain();
    // Node's `closeIdleConnections` is no help: it also cuts an answer that has ended but is not yet sent.
    const began = performance.now();
    for (let waited = 0; waited < requestsMs && !connections.areGone; waited = performance.now() - began) {
      if (waited >= streamsMs) gateway.streams.closeAll();
      if (waited >= LAST_REQUEST_MS && gateway.requestsInFlight === 0) break;
      await sleep(STOP_POLL_MS);
    }
    const requests = gateway.requestsInFlight - gateway.streams.count;
    if (requests > 0) this.output.log.warn('requests were cut off at the end of the shutdown timeout', { requests });
    connections.closeAll();
    // Their log lines are written as they close.
    if (gateway.requestsInFlight > 0) await sleep(STOP_POLL_MS);
    await this.discard();
    await gateway.close();
  }

  private settleCandidate(settle: (candidate: Snapshot) => void): Promise<void> {
    return this.turns.take(() => {
      const { candidate } = this;
      this.candidate = undefined;
      if (candidate) settle(candidate);
      if (this.isStale) void this.turns.take(() => this.rebuild());
    });
  }

  private goLive(snapshot: Snapshot): void {
    if (this.stopped) {
      void snapshot.lease.release();
    } else if (this.serving) {
      this.serving.gateway.swap(snapshot);
      this.serving.connections.update();
    } else {
      const gateway = new Gateway(snapshot, this.output, this.output.writer);
      this.serving = { gateway, connections: new Connections(gateway) };
    }
  }

  private requestRebuild(): void {
    if (!this.isStale) void this.turns.take(() => this.rebuild());
    this.isStale = true;
  }

  /** A candidate may have been built from the old rows too, so the rebuild waits until that is settled. */
  private async rebuild(): Promise<void> {
    if (!this.isStale || this.candidate || !this.serving || this.stopped) return;
    this.isStale = false;
    try {
      this.goLive(await buildSnapshot(this.gateway.snapshot.configuration, this.surroundings));
    } catch (error) {
      this.output.log.error('the rules could not be rebuilt; the last good ones stay', { cause: messageOf(error) });
    }
  }
}

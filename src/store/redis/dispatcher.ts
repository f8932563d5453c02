import { setTimeout as sleep } from 'node:timers/promises';
import { Unavailable } from '../../core/errors.js';
import { startDeadline } from '../deadline.js';
import { type Address, splitAddress } from './address.js';
import { type Command, causeOf, type Reply, replyCodeOf } from './connection.js';
import type { Link } from './link.js';
import type { Links } from './links.js';
import type { StoreMetrics } from './metrics.js';
import type { Watch } from './tracking.js';

/** Bounds what waits for Redis: about 10,000 operations, and fewer if their keys are long. */
const MAX_WAITING_BYTES = 10 * 2 ** 20;
const BYTES_PER_OPERATION = 1000;
const RETRY_MS = 20;
/** The server ran nothing, and expects to be asked again. */
const PASSING = new Set(['TRYAGAIN', 'LOADING', 'CLUSTERDOWN', 'MASTERDOWN', 'READONLY']);

export interface Operation {
  readonly key: string;
  /** Sent together, to the server that holds `key`. */
  readonly commands: readonly Command[];
  /** Only a read is sent again after a lost connection, since a write may have been carried out. */
  readonly kind: 'read' | 'tracked read' | 'write';
  /** Overrides the choice by `key`. */
  readonly server?: Address;
}

export interface Answer {
  readonly replies: readonly Reply[];
  /** Present when the server will report the next change of the key. */
  readonly watch: Watch | undefined;
}

/** Takes each operation to the right server and back, or fails it with `Unavailable` within the timeout. */
export class Dispatcher {
  private waitingBytes = 0;
  /** When each server was first found out of reach, for as long as it stays so. */
  private readonly outageStarts = new WeakMap<Link | Links, number>();

  constructor(
    private readonly links: Links,
    private readonly timeout: number,
    private readonly metrics: StoreMetrics,
  ) {}

  run(operation: Operation): Promise<Answer> {
    const { metrics, timeout } = this;
    if (this.waitingBytes >= MAX_WAITING_BYTES) {
      metrics.errors.overload.add();
      return Promise.reject(new Unavailable('Redis: too many commands are waiting'));
    }
    const bytes = BYTES_PER_OPERATION + operation.key.length;
    const startedAt = performance.now();
    this.waitingBytes += bytes;
    return new Promise((resolve, reject) => {
      let late = false;
      const cancel = startDeadline(timeout, () => {
        late = true;
        metrics.errors.timeout.add();
        reject(new Unavailable(`Redis: ${this.whyOutOfReach(operation) ?? `no answer within ${timeout} ms`}`));
      });
      // An operation that is late still takes room until the connection gives it up.
      const finish = () => {
        cancel();
        this.waitingBytes -= bytes;
        metrics.duration.observe((performance.now() - startedAt) / 1000);
      };
      this.deliver(operation, () => late).then(
        (answer) => {
          finish();
          resolve(answer);
        },
        (error) => {
          finish();
          const code = replyCodeOf(error);
          if (!late && code !== 'WRONGTYPE') metrics.errors[code ? 'refused' : 'connection'].add();
          reject(Object.assign(new Unavailable(`Redis: ${causeOf(error)}`), { code }));
        },
      );
    });
  }

  /** Resolves when the work in flight has ended or has had its time. */
  async drain(): Promise<void> {
    const deadline = performance.now() + this.timeout;
    while (this.waitingBytes > 0 && performance.now() < deadline) await sleep(RETRY_MS);
  }

  private async deliver(operation: Operation, isLate: () => boolean): Promise<Answer> {
    let asked: Address | undefined;
    for (let attempt = 0; !isLate(); attempt++) {
      if (attempt > 1) await sleep(RETRY_MS);
      const link = asked ? this.links.to(asked) : this.linkFor(operation);
      if (!link?.commands) {
        if (!this.isWorthWaitingFor(link)) throw new Error(this.whyOutOfReach(operation) ?? 'not connected');
        continue;
      }
      this.outageStarts.delete(link);
      const { commands, tracking } = link;
      const watch = operation.kind === 'tracked read' && !asked ? tracking?.watch : undefined;
      const sent: Promise<Reply>[] = [];
      const preambles: Promise<Reply>[] = [];
      if (watch) preambles.push(commands.send(['client', 'caching', 'yes']));
      for (const command of operation.commands) {
        if (asked) preambles.push(commands.send(['asking']));
        sent.push(commands.send(command));
      }
      try {
        return { replies: await Promise.all(sent.concat(preambles)), watch };
      } catch (error) {
        asked = this.prepareRetry(error, operation, link);
      }
    }
    throw new Error('late');
  }

  /** Throws if the operation must not be sent again. Gives the server to ask, while the key is on its way there. */
  private prepareRetry(error: unknown, operation: Operation, link: Link): Address | undefined {
    const code = replyCodeOf(error);
    if ((code === 'MOVED' || code === 'ASK') && this.links.topology.moved) {
      const [, slot, written = ''] = causeOf(error).split(' ');
      const address = written.startsWith(':') ? splitAddress(link.address).host + written : written;
      if (code === 'ASK') return address;
      this.links.topology.moved(Number(slot), address);
    } else if (code ? !PASSING.has(code) : operation.kind === 'write') throw error;
    if (code === 'READONLY') link.reconnect(error);
    return undefined;
  }

  /** A short gap is waited out. Once it has lasted a whole timeout, operations fail at once instead of piling up. */
  private isWorthWaitingFor(link: Link | undefined): boolean {
    const now = performance.now();
    const start = this.outageStarts.get(link ?? this.links);
    if (start === undefined) this.outageStarts.set(link ?? this.links, now);
    return now - (start ?? now) < this.timeout;
  }

  private linkFor({ server, key }: Operation): Link | undefined {
    return server ? this.links.to(server) : this.links.forKey(key);
  }

  private whyOutOfReach(operation: Operation): string | undefined {
    const link = this.linkFor(operation);
    return link ? link.failure && `${link.address}: ${link.failure}` : this.links.topology.failure;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { Unavailable } from '../../core/errors.js';
import { startDeadline } from '../deadline.js';
import { type Address, splitAddress } from './address.js';
import { type Command, type Connection, causeOf, type Reply, replyCodeOf } from './connection.js';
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

interface Progress {
  late: boolean;
  /** Why the operation last had to be sent again. */
  setback: string | undefined;
}

/** Takes each operation to the right server and back, or fails it with `Unavailable` within the timeout. */
export class Dispatcher {
  private waitingBytes = 0;
  private pause: Promise<void> | undefined;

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
      const progress: Progress = { late: false, setback: undefined };
      const cancel = startDeadline(timeout, () => {
        progress.late = true;
        metrics.errors.timeout.add();
        const cause = this.whyOutOfReach(operation) ?? progress.setback ?? `no answer within ${timeout} ms`;
        reject(new Unavailable(`Redis: ${cause}`));
      });
      // An operation that is late still takes room until the connection gives it up.
      const finish = () => {
        cancel();
        this.waitingBytes -= bytes;
        metrics.duration.observe((performance.now() - startedAt) / 1000);
      };
      this.deliver(operation, progress).then(
        (answer) => {
          finish();
          resolve(answer);
        },
        (error) => {
          finish();
          const code = replyCodeOf(error);
          if (!progress.late && code !== 'WRONGTYPE') metrics.errors[code ? 'refused' : 'connection'].add();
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

  private async deliver(operation: Operation, progress: Progress): Promise<Answer> {
    let asked: Address | undefined;
    for (let attempt = 0; !progress.late; attempt++) {
      const link = asked ? this.links.to(asked) : this.linkFor(operation);
      if (link?.commands) {
        const watch = operation.kind === 'tracked read' && !asked ? link.tracking?.watch : undefined;
        try {
          return { replies: await send(link.commands, operation.commands, watch, asked), watch };
        } catch (error) {
          progress.setback = causeOf(error);
          asked = this.prepareRetry(error, operation, link);
        }
      } else if (performance.now() - (link ?? this.links).downSince > this.timeout) {
        // A short gap is waited out. Once it has lasted a whole timeout, operations fail at once instead of piling up.
        throw new Error(this.whyOutOfReach(operation) ?? 'not connected');
      }
      if (attempt > 0) await this.nextRound();
    }
    throw new Error('late');
  }

  /** One timer serves all who wait. */
  private nextRound(): Promise<void> {
    this.pause ??= sleep(RETRY_MS).then(() => {
      this.pause = undefined;
    });
    return this.pause;
  }

  /** Throws if the operation must not be sent again. Gives the server to ask, while the key is on its way there. */
  private prepareRetry(error: unknown, operation: Operation, link: Link): Address | undefined {
    const code = replyCodeOf(error);
    if (code === 'MOVED' || code === 'ASK') {
      if (!this.links.topology.moved) throw new Error('the server is part of a cluster: name it under `cluster`');
      const [, slot, written = ''] = causeOf(error).split(' ');
      const address = written.startsWith(':') ? splitAddress(link.address).host + written : written;
      if (code === 'ASK') return address;
      this.links.topology.moved(Number(slot), address);
    } else if (code ? !PASSING.has(code) : operation.kind === 'write') throw error;
    if (code === 'READONLY') void link.reconnect(error);
    return undefined;
  }

  private linkFor({ server, key }: Operation): Link | undefined {
    return server ? this.links.to(server) : this.links.forKey(key);
  }

  private whyOutOfReach(operation: Operation): string | undefined {
    const link = this.linkFor(operation);
    return link ? link.failure && `${link.address}: ${link.failure}` : this.links.searchFailure;
  }
}

/** Gives the replies in order. CACHING and ASKING each apply to the one command that follows. */
function send(connection: Connection, commands: readonly Command[], watch: Watch | undefined, asked?: Address) {
  const replies: Promise<Reply>[] = [];
  const preambles: Promise<Reply>[] = [];
  if (watch) preambles.push(connection.send(['client', 'caching', 'yes']));
  for (const command of commands) {
    if (asked) preambles.push(connection.send(['asking']));
    replies.push(connection.send(command));
  }
  return Promise.all(replies.concat(preambles));
}

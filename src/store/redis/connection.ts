import { isIP } from 'node:net';
import type { Redis } from 'ioredis';
import { messageOf } from '../../core/errors.js';
import type { ClientTls } from '../../core/tls.js';
import { startDeadline } from '../deadline.js';
import { type Address, splitAddress } from './address.js';

/** How to connect and sign in to any server of one set. */
export interface Access {
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly database?: number | undefined;
  readonly tls?: ClientTls | undefined;
  readonly timeout: number;
}

export type Command = readonly [name: string, ...args: (string | number)[]];
export type Reply = Buffer | number | null | readonly Reply[];

/** The word that starts an error sent by the server, such as `MOVED`. Undefined for any other error. */
export function replyCodeOf(error: unknown): string | undefined {
  return error instanceof Error && error.name === 'ReplyError' ? error.message.split(' ', 1)[0] : undefined;
}

/** Redis quotes keys and arguments in some errors, and those may be tokens or passwords. */
export function causeOf(error: unknown): string {
  return messageOf(error)
    .replace(/, with args beginning.*/s, '')
    .replace(/'.*' key/s, 'key');
}

/** One socket to one server. It lasts as long as `life`: losing it aborts `life`, and aborting `life` closes it. */
export class Connection {
  private corked = false;

  private constructor(
    private readonly redis: Redis,
    private readonly timeout: number,
    private readonly life: AbortController,
  ) {}

  static async open(address: Address, access: Access, life: AbortController): Promise<Connection> {
    const { Redis } = await import('ioredis');
    life.signal.throwIfAborted();
    const { host, port } = splitAddress(address);
    // Reconnecting and queueing are left to the callers, which must know of every gap in tracking.
    const redis = new Redis({
      host,
      port,
      ...(access.tls && { tls: { ...(!isIP(host) && { servername: host }), ...access.tls } }),
      protocol: 2,
      lazyConnect: true,
      retryStrategy: null,
      enableOfflineQueue: false,
      enableReadyCheck: false,
      disableClientInfo: true,
      maintNotifications: 'disabled',
      connectTimeout: 0,
      disconnectTimeout: 0,
    });
    redis.on('error', (error) => life.abort(error));
    redis.on('close', () => life.abort(new Error('the connection was closed')));
    life.signal.addEventListener('abort', () => redis.disconnect());

    const connection = new Connection(redis, access.timeout, life);
    await connection.inTime(redis.connect());
    const { user, password, database } = access;
    if (user || password) await connection.ask(['auth', ...(user ? [user] : []), password ?? '']);
    if (database) await connection.ask(['select', database]);
    return connection;
  }

  /** All that is sent in one turn of the event loop leaves in one write. */
  send([name, ...args]: Command): Promise<Reply> {
    if (!this.corked) {
      const { stream } = this.redis;
      this.corked = true;
      stream.cork();
      setImmediate(() => {
        this.corked = false;
        stream.uncork();
      });
    }
    return this.redis.callBuffer(name, args) as Promise<Reply>;
  }

  /** Like `send`, but the connection is given up if the answer is late. */
  ask(command: Command): Promise<Reply> {
    return this.inTime(this.send(command));
  }

  async closeWhenAnswered(cause: unknown): Promise<void> {
    await this.ask(['ping']).catch(() => {});
    this.life.abort(cause);
  }

  onMessage(listener: (channel: string, message: Reply) => void): void {
    this.redis.on('messageBuffer', (channel, message) => listener(channel.toString(), message));
  }

  private inTime<T>(work: Promise<T>): Promise<T> {
    const { life, timeout } = this;
    return new Promise((resolve, reject) => {
      const cancel = startDeadline(timeout, () => {
        life.abort(new Error(`no answer within ${timeout} ms`));
        reject(life.signal.reason);
      });
      work.then(resolve, (error) => reject(life.signal.reason ?? error)).finally(cancel);
    });
  }
}

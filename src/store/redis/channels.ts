import { messageOf } from '../../core/errors.js';
import type { Logger } from '../../core/telemetry.js';
import { type Access, Connection, causeOf } from './connection.js';
import { Reconnecting, repeat } from './reconnecting.js';
import type { Topology } from './topology.js';

const HEARTBEAT_MS = 1000;

interface Subscription {
  readonly channel: string;
  readonly listener: (message: string) => void;
}

/** Subscriptions, on a connection that exists only while there are any. In a cluster every node hears every message. */
export class Channels {
  private readonly subscriptions = new Set<Subscription>();
  private reconnecting: Reconnecting | undefined;
  private connection: Connection | undefined;
  private turn = 0;

  constructor(
    private readonly topology: Topology,
    private readonly access: Access,
    private readonly log: Logger,
  ) {}

  subscribe(channel: string, listener: (message: string) => void): () => void {
    const subscription = { channel, listener };
    this.subscriptions.add(subscription);
    this.change('subscribe', channel);
    this.reconnecting ??= new Reconnecting(
      (life) => this.listen(life),
      (error) => {
        if (this.topology.primaries.length === 0) return;
        this.log.throttled.warn('Redis messages cannot be received', { cause: causeOf(error) });
      },
    );
    return () => {
      this.subscriptions.delete(subscription);
      if (this.subscriptions.size === 0) this.close();
      else if (!this.channels.has(channel)) this.change('unsubscribe', channel);
    };
  }

  close(): void {
    this.reconnecting?.stop();
    this.reconnecting = undefined;
  }

  private get channels(): Set<string> {
    return new Set([...this.subscriptions].map(({ channel }) => channel));
  }

  private change(command: 'subscribe' | 'unsubscribe', channel: string): void {
    const { connection, reconnecting } = this;
    connection?.ask([command, channel]).catch((error) => reconnecting?.restart(error));
  }

  private async listen(life: AbortController): Promise<never> {
    const { primaries } = this.topology;
    const address = primaries[this.turn++ % primaries.length];
    if (!address) throw new Error('no primary is known');
    const connection = await Connection.open(address, this.access, life);
    life.signal.throwIfAborted();
    life.signal.addEventListener('abort', () => {
      this.connection = undefined;
    });
    this.connection = connection;
    connection.onMessage((channel, message) => this.deliver(channel, String(message)));
    await connection.ask(['subscribe', ...this.channels]);
    return repeat(life, HEARTBEAT_MS, async () => {
      if (!this.topology.primaries.includes(address)) throw new Error('the server is no longer a primary');
      await connection.ask(['ping']);
    });
  }

  private deliver(channel: string, message: string): void {
    for (const subscription of [...this.subscriptions]) {
      try {
        if (subscription.channel === channel) subscription.listener(message);
      } catch (error) {
        this.log.throttled.error('A Redis message could not be handled', { channel, cause: messageOf(error) });
      }
    }
  }
}

import type { Logger } from '../../core/telemetry.js';
import type { Address } from './address.js';
import { type Access, Connection, causeOf, replyCodeOf } from './connection.js';
import { Reconnecting, repeat } from './reconnecting.js';
import { Tracking } from './tracking.js';

const HEARTBEAT_MS = 1000;
/** How a server says that it lacks a command, or that this user may not run it. */
const REFUSALS = new Set(['ERR', 'NOPERM']);

export interface LinkOptions {
  readonly access: Access;
  readonly log: Logger;
  /** Sentinels may name a server that has since become a replica. */
  readonly mustBePrimary: boolean;
  /** Undefined when nothing is cached. */
  readonly onChange: ((key: string) => void) | undefined;
  onConnect(): void;
}

/** The connections to one server, kept open and proven alive. */
export class Link {
  /** Undefined while the server is out of reach. */
  commands: Connection | undefined;
  /** Undefined while changes are not reported. */
  tracking: Tracking | undefined;
  failure: string | undefined;
  downSince = performance.now();
  private toldOfRefusal = false;
  private readonly reconnecting: Reconnecting;

  constructor(
    readonly address: Address,
    private readonly options: LinkOptions,
  ) {
    this.reconnecting = new Reconnecting(
      (life) => this.serve(life),
      (error) => {
        const cause = causeOf(error);
        if (cause !== this.failure) options.log.throttled.error('Redis is out of reach', { server: address, cause });
        this.failure = cause;
      },
    );
  }

  get isTracking(): boolean {
    return this.tracking?.watch.holdsAt(performance.now()) === true;
  }

  /** Commands in flight get their answers first, since a write that is cut off cannot be sent again. */
  async reconnect(cause: unknown): Promise<void> {
    const { commands } = this;
    this.withdraw();
    await commands?.closeWhenAnswered(cause);
  }

  close(): void {
    this.reconnecting.stop();
  }

  private withdraw(): void {
    if (this.commands) this.downSince = performance.now();
    this.tracking?.end();
    this.commands = this.tracking = undefined;
  }

  private async serve(life: AbortController): Promise<never> {
    const { access, log, mustBePrimary } = this.options;
    life.signal.addEventListener('abort', () => this.withdraw());
    const commands = await Connection.open(this.address, access, life);
    const role = await roleOf(commands);
    if (mustBePrimary && role === 'replica') throw new Error('the server is a replica');
    // Fails while the server wants a password or loads its data.
    await commands.ask(['ping']).catch(ignoreRefusal);
    const tracking = await this.track(commands, life);
    life.signal.throwIfAborted();
    if (this.failure) log.info('Redis is within reach again', { server: this.address });
    [this.commands, this.tracking, this.failure] = [commands, tracking, undefined];
    this.options.onConnect();

    return repeat(life, HEARTBEAT_MS, () => {
      const answer = role === 'master' ? this.checkStillPrimary(commands) : checkAlive(commands);
      return tracking ? tracking.prove(answer) : answer;
    });
  }

  /** A gateway that only reads would never meet READONLY, and so never follow a host name to the new primary. */
  private async checkStillPrimary(commands: Connection): Promise<void> {
    if ((await roleOf(commands)) === 'replica') await this.reconnect(new Error('the server is no longer the primary'));
  }

  private async track(commands: Connection, life: AbortController): Promise<Tracking | undefined> {
    const { access, log, onChange } = this.options;
    if (!onChange) return undefined;
    // The second connection has a life of its own, so that it can be closed alone if tracking is refused.
    const noticesLife = new AbortController();
    const endBoth = () => life.abort(noticesLife.signal.reason);
    life.signal.throwIfAborted();
    life.signal.addEventListener('abort', () => noticesLife.abort(life.signal.reason));
    noticesLife.signal.addEventListener('abort', endBoth);
    const notices = await Connection.open(this.address, access, noticesLife);
    try {
      return await Tracking.start(commands, notices, onChange);
    } catch (error) {
      ignoreRefusal(error);
      // A server with no room for another client also answers ERR, but then hangs up.
      await checkAlive(notices);
      noticesLife.signal.removeEventListener('abort', endBoth);
      noticesLife.abort();
      const fields = { server: this.address, cause: causeOf(error) };
      if (!this.toldOfRefusal) log.warn('Redis refuses client tracking, so sessions are not cached', fields);
      this.toldOfRefusal = true;
      return undefined;
    }
  }
}

function ignoreRefusal(error: unknown): undefined {
  if (!REFUSALS.has(replyCodeOf(error) ?? '')) throw error;
}

/** HELLO, unlike ROLE and INFO, is open to every ACL user. Servers before 6.2 do not tell. */
async function roleOf(connection: Connection): Promise<string | undefined> {
  const reply = await connection.ask(['hello']).catch(ignoreRefusal);
  const words = Array.isArray(reply) ? reply.map(String) : [];
  return words.includes('role') ? words[words.indexOf('role') + 1] : undefined;
}

async function checkAlive(connection: Connection): Promise<void> {
  await connection.ask(['ping']).catch(ignoreRefusal);
}

// A WebSocket or an event stream outlives the decision that let it open, so it is decided again every few seconds.
import type { Counter, Telemetry } from '../core/telemetry.js';
import { ANONYMOUS } from '../policy/decision.js';
import { TCP_KEEP_ALIVE_MS } from '../proxy/dial.js';
import { assess } from './assess.js';
import type { Passage } from './passage.js';
import type { Snapshot } from './snapshot.js';
import { guardsForbidStream } from './stages/guard.js';
import { callerOf, tryToIdentify } from './stages/identify.js';

const RECHECK_MS = 2000;
/** A failover of Redis should not drop every stream at once. */
const OUTAGE_GRACE_MS = 15_000;
const CHECKS_AT_ONCE = 200;

export class OpenStreams {
  /** When each stream was last found to be allowed. */
  private readonly open = new Map<Passage, number>();
  private readonly revoked: Counter;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly live: () => Snapshot,
    private readonly telemetry: Telemetry,
  ) {
    const { meter } = telemetry;
    meter
      .gauge({
        name: 'gatehouse_open_streams',
        help: 'WebSockets and event streams that are open.',
        acrossWorkers: 'sum',
      })
      .series({})
      .track(() => this.open.size);
    this.revoked = meter
      .counter({ name: 'gatehouse_streams_revoked_total', help: 'Streams closed because their caller lost access.' })
      .series({});
  }

  readonly add = (passage: Passage): void => {
    if (passage.exchange.clientLeft) return;
    // Nothing else would tell of a client that has vanished from a silent stream.
    passage.exchange.incoming.socket.setKeepAlive(true, TCP_KEEP_ALIVE_MS);
    this.open.set(passage, performance.now());
    passage.exchange.response.once('close', () => this.open.delete(passage));
    this.schedule();
  };

  get count(): number {
    return this.open.size;
  }

  closeAll(): void {
    for (const { exchange } of this.open.keys()) exchange.response.destroy();
  }

  private schedule(): void {
    this.timer ??= setTimeout(async () => {
      const waiting = [...this.open.keys()];
      while (waiting.length > 0) {
        await Promise.all(waiting.splice(0, CHECKS_AT_ONCE).map((passage) => this.recheck(passage)));
        await new Promise(setImmediate);
      }
      this.timer = undefined;
      if (this.open.size > 0) this.schedule();
    }, RECHECK_MS).unref();
  }

  private async recheck(passage: Passage): Promise<void> {
    const objection = await this.objectionTo(passage).catch(() => 'internal_error');
    const allowedAt = this.open.get(passage);
    if (allowedAt === undefined) return;
    if (!objection) this.open.set(passage, performance.now());
    if (!objection || (objection === 'unavailable' && performance.now() - allowedAt < OUTAGE_GRACE_MS)) return;
    this.revoked.add();
    this.telemetry.log.throttled.warn('an open stream was closed', {
      requestId: passage.exchange.id,
      reason: objection,
    });
    passage.exchange.cause = `closed while open: ${objection}`;
    passage.exchange.response.destroy();
  }

  private async objectionTo({ request, exchange, identified }: Passage): Promise<string | undefined> {
    const snapshot = this.live();
    if (snapshot.settings.shadow) return undefined;
    const identifyAgain = () => identified?.recheck?.(snapshot.identifier) ?? snapshot.identifier.identify(request);
    const caller = identified ? callerOf(await tryToIdentify(identifyAgain)) : ANONYMOUS;
    const { decision } = await assess(snapshot, request, caller);
    if (decision.outcome === 'deny') return decision.reason;
    if (await guardsForbidStream(decision.grants, exchange.upgradeHead !== undefined)) return 'guard_refused';
    // Even on a public path: the backend was told who this is, and goes on believing it.
    return caller.failure || caller.principal?.name === identified?.principal.name ? undefined : 'not_signed_in';
  }
}

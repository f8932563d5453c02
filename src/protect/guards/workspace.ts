// The memory and the time that guards may take, so that one large body harms no other request.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { giveWay } from '../../core/give-way.js';
import { type Account, TOO_BUSY_TO_INSPECT } from '../../http/memory-budget.js';
import { Refused } from '../../http/refusal.js';
import type { Duty } from './duties.js';
import type { Guard, GuardOutcome } from './guards.js';

/** What guards are lent for one exchange. */
export interface Workspace {
  readonly account: Account;
  /** The largest body that they may read. */
  readonly maxBytes: number;
  isAbandoned(): boolean;
  report(outcome: GuardOutcome): void;
}

export function reserve({ account }: Workspace, bytes: number): void {
  if (bytes > 0 && !account.take(bytes)) throw new Refused(TOO_BUSY_TO_INSPECT, 'limits.inspectedTotal is used up');
}

const SLICE_MS = 10;

/** Cuts long work into slices, between which other requests are served. */
export class Pace {
  private dueAt = performance.now() + SLICE_MS;

  constructor(private readonly workspace: Workspace) {}

  get isDue(): boolean {
    return performance.now() > this.dueAt;
  }

  /** Gives way if that is due. Throws `Refused` once nobody waits for the result. */
  async pause(): Promise<void> {
    if (this.isDue) {
      await giveWay();
      this.dueAt = performance.now() + SLICE_MS;
    }
    if (this.workspace.isAbandoned()) throw new Refused(TOO_BUSY_TO_INSPECT, 'the client has left');
  }
}

const LARGE_BYTES = 2 ** 17;
const LONGEST_TURN_MS = 1000;

let line = Promise.resolve();

/**
 * Large bodies take turns, since side by side they would finish no sooner and need their working memory all at once.
 * One that takes long, or that waits for a service, does not hold up the rest.
 */
export function inTurn<T>(body: Buffer, duties: readonly Duty<Guard>[], work: () => Promise<T>): Promise<T> {
  if (body.length < LARGE_BYTES || duties.some(({ condition }) => condition?.isAsync)) return work();
  const turn = line.then(() => nextTurn());
  const result = turn.then(work);
  line = turn.then(() => endOf(result));
  return result;
}

function endOf(work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(end, LONGEST_TURN_MS);
    function end(): void {
      clearTimeout(timer);
      resolve();
    }
    work.then(end, end);
  });
}

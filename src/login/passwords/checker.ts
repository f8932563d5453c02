import { setTimeout as sleep } from 'node:timers/promises';
import type { Resource } from '../../core/resources.js';
import { LOGIN_BUSY, RefusedForNow } from '../refusals.js';
import type { StoredPassword } from './scheme.js';

/** Half of Node's thread pool, which name look-ups and compression need too. */
const AT_ONCE = 2;
const MAX_WAITING = 128;

/** Bounds the hashing of one process. */
export class HashQueue implements Resource {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.waiting.length >= MAX_WAITING) throw new RefusedForNow(LOGIN_BUSY, 1000);
    if (this.running < AT_ONCE) this.running++;
    else await new Promise<void>((start) => this.waiting.push(start));
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }

  close(): void {}
}

interface Check {
  readonly matches: boolean;
  /** Waits out what the check was cheaper than the costliest. Call it before any refusal. */
  evenOut(): Promise<unknown>;
}

/** Checks passwords so that every failure takes about as long as one against the costliest password seen so far. */
export class PasswordChecker {
  private costliest: { readonly stored: StoredPassword; tookMs?: number };

  constructor(
    private readonly queue: HashQueue,
    known: readonly [StoredPassword, ...StoredPassword[]],
  ) {
    this.costliest = { stored: known.reduce((a, b) => (b.work > a.work ? b : a)) };
  }

  /** `stored` is undefined for an unknown user. */
  async check(password: Buffer, stored: StoredPassword | undefined): Promise<Check> {
    if (stored && stored.work > this.costliest.stored.work) this.costliest = { stored };
    const { costliest } = this;
    const run = (against: StoredPassword) =>
      this.queue.run(async () => {
        const startedAt = performance.now();
        const matches = await against.matches(password);
        const tookMs = performance.now() - startedAt;
        if (against.work === costliest.stored.work) costliest.tookMs = tookMs;
        return { matches, tookMs };
      });

    const own = await run(stored ?? costliest.stored);
    return {
      matches: own.matches && stored !== undefined && password.length > 0,
      async evenOut() {
        if (costliest.tookMs === undefined) await run(costliest.stored);
        else if (stored && stored.work < costliest.stored.work) await sleep(Math.max(0, costliest.tookMs - own.tookMs));
      },
    };
  }
}

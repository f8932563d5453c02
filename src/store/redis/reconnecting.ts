import { setTimeout as sleep } from 'node:timers/promises';

const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 500;

/** Runs a job that holds connections, and starts it again whenever it fails, until stopped. */
export class Reconnecting {
  private readonly stopping = new AbortController();
  private life = new AbortController();

  constructor(job: (life: AbortController) => Promise<never>, onFailure: (cause: unknown) => void) {
    // Deferred, so that the job never sees its owner half constructed.
    queueMicrotask(() => this.run(job, onFailure));
  }

  restart(cause: unknown): void {
    this.life.abort(cause);
  }

  stop(): void {
    this.stopping.abort();
    this.life.abort(new Error('the connection was closed'));
  }

  private async run(job: (life: AbortController) => Promise<never>, onFailure: (cause: unknown) => void) {
    const { signal } = this.stopping;
    let pause = FIRST_PAUSE_MS;
    while (!signal.aborted) {
      const startedAt = performance.now();
      this.life = new AbortController();
      await job(this.life).catch((error) => this.life.abort(error));
      if (signal.aborted) return;
      onFailure(this.life.signal.reason);
      if (performance.now() - startedAt > LONGEST_PAUSE_MS) pause = FIRST_PAUSE_MS;
      // Uneven, so that replicas do not all come back in the same instant.
      await sleep(pause * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
      pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
    }
  }
}

/** Repeats a step for as long as the connections live. */
export async function repeat(life: AbortController, everyMs: number, step: () => Promise<void>): Promise<never> {
  for (;;) {
    await step();
    await sleep(everyMs, undefined, { signal: life.signal });
  }
}

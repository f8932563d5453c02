import type { Session } from './session.js';

const MAX_WAITING = 1000;
/** Firewalls silently drop connections that stay idle for some minutes. */
const IDLE_MS = 60_000;

interface Pooled {
  readonly session: Session;
  readonly life: AbortController;
  idleTimer?: NodeJS.Timeout;
}

/** A few connections, opened when needed, and a bounded line of those who wait for one. */
export class Pool {
  private idle: Pooled[] = [];
  private busy = 0;
  private readonly waiting = new Set<() => void>();
  private closed = false;

  constructor(
    private readonly size: number,
    private readonly connect: (life: AbortController) => Promise<Session>,
  ) {}

  get isFull(): boolean {
    return this.waiting.size >= MAX_WAITING;
  }

  /** `work` must be safe to repeat. When `deadline` aborts, it leaves the line or loses its connection. */
  async use<T>(work: (session: Session) => Promise<T>, deadline: AbortSignal): Promise<T> {
    if (this.busy < this.size) this.busy++;
    else await this.waitForTurn(deadline);
    try {
      for (;;) {
        const reused = this.idle.pop();
        try {
          return await this.attempt(reused, work, deadline);
        } catch (error) {
          // The server may have closed an idle connection just before it was used.
          if (!reused?.life.signal.aborted) throw error;
          this.closeIdle();
          deadline.throwIfAborted();
        }
      }
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.busy--;
    }
  }

  /** Work in flight finishes, and its connection is closed then. */
  close(): void {
    this.closed = true;
    this.closeIdle();
  }

  private async attempt<T>(reused: Pooled | undefined, work: (session: Session) => Promise<T>, deadline: AbortSignal) {
    clearTimeout(reused?.idleTimer);
    const life = reused?.life ?? new AbortController();
    const giveUp = () => life.abort(deadline.reason);
    deadline.addEventListener('abort', giveUp);
    let pooled = reused;
    try {
      pooled ??= await this.open(life);
      return await work(pooled.session);
    } finally {
      deadline.removeEventListener('abort', giveUp);
      if (!pooled || this.closed) life.abort();
      else if (!life.signal.aborted) {
        pooled.idleTimer = setTimeout(() => life.abort(), IDLE_MS);
        this.idle.push(pooled);
      }
    }
  }

  private async open(life: AbortController): Promise<Pooled> {
    const pooled: Pooled = { session: await this.connect(life), life };
    life.signal.addEventListener('abort', () => {
      clearTimeout(pooled.idleTimer);
      this.idle = this.idle.filter((other) => other !== pooled);
    });
    return pooled;
  }

  private waitForTurn(deadline: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const proceed = () => {
        this.waiting.delete(proceed);
        resolve();
      };
      this.waiting.add(proceed);
      deadline.addEventListener('abort', () => {
        if (this.waiting.delete(proceed)) reject(deadline.reason);
      });
    });
  }

  private closeIdle(): void {
    for (const { life } of this.idle) life.abort();
  }
}

import { type MetricsSnapshot, retireSnapshot } from '../../observe/snapshot.js';
import type { WorkerProcess } from './worker-process.js';

/** The last figures of every worker that has lived. No scrape shows more than these, so no counter ever falls. */
export class Ledger {
  private readonly living = new Map<WorkerProcess, MetricsSnapshot>();
  private retired: MetricsSnapshot = [];

  get all(): MetricsSnapshot[] {
    return [this.retired, ...this.living.values()];
  }

  open(worker: WorkerProcess): void {
    this.living.set(worker, []);
  }

  /** Says whether the worker answered. */
  async update(worker: WorkerProcess, timeoutMs: number): Promise<boolean> {
    const figures = await worker.order(timeoutMs, 'metrics').catch(() => undefined);
    if (figures && this.living.has(worker)) this.living.set(worker, figures);
    return figures !== undefined;
  }

  close(worker: WorkerProcess): void {
    this.retired = retireSnapshot(this.retired, this.living.get(worker) ?? []);
    this.living.delete(worker);
  }
}

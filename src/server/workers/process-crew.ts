import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Files, RecordedFiles } from '../../config/files.js';
import { messageOf } from '../../core/errors.js';
import { ConfigError } from '../../core/problems.js';
import type { Counter, Telemetry } from '../../core/telemetry.js';
import type { Configuration, ConfigurationSource } from '../../gateway/configuration.js';
import type { LogWriter } from '../../observe/log-writer.js';
import type { MetricsSnapshot } from '../../observe/snapshot.js';
import type { Crew } from '../crew.js';
import type { ListenerName } from '../listeners.js';
import { LAST_LINES_MS } from '../output.js';
import type { AnswerTo, ArgumentsOf, Question } from '../questions.js';
import { Turns } from '../turns.js';
import type { Findings, StopDeadlines } from '../worker.js';
import { Dealer } from './dealer.js';
import { Ledger } from './ledger.js';
import { revived } from './messages.js';
import { NoAnswer, WorkerProcess } from './worker-process.js';

/** A worker that is silent for this long is killed. */
const HUNG_MS = 30_000;
const HEARTBEAT_MS = 5000;
/** Probes and scrapes do without a worker that takes longer. */
const GATHER_MS = 2000;
const ASK_ONE_MS = 15_000;
const WARM_UP_POLL_MS = 100;
/** A worker that dies younger than `STEADY_MS` doubles the pause before the next. */
const RESTART = { firstPauseMs: 100, longestPauseMs: 5000 };
const STEADY_MS = 5000;
const RESIGNATION: StopDeadlines = { requestsMs: 25_000, streamsMs: 5000 };

/** Several worker processes, each replaced when it dies. */
export class ProcessCrew implements Crew {
  private readonly alive = new Set<WorkerProcess>();
  /** Those that have the live configuration and must get the next. */
  private readonly configured = new Set<WorkerProcess>();
  private readonly serving = new Set<WorkerProcess>();
  private readonly dealer = new Dealer();
  private readonly ledger = new Ledger();
  /** A worker never joins in the middle of a reload. */
  private readonly turns = new Turns();
  private readonly restarts: Counter;
  private live: RecordedFiles | undefined;
  private pauseMs = 0;
  private state: 'serving' | 'draining' | 'stopped' = 'serving';

  constructor(
    private readonly count: number,
    private readonly source: ConfigurationSource,
    private readonly telemetry: Telemetry,
    private readonly relay: LogWriter | undefined,
  ) {
    this.restarts = telemetry.meter
      .counter({ name: 'gatehouse_worker_restarts_total', help: 'Workers that ended and were replaced.' })
      .series({});
  }

  get size(): number {
    return this.serving.size;
  }

  apply({ settings }: Configuration, files: Files): Promise<Findings> {
    return this.turns.take(async () => {
      const isFirst = this.live === undefined;
      const workers = isFirst ? Array.from({ length: this.count }, () => this.spawn()) : [...this.configured];
      // The file may ask for one worker and no Redis, but until a restart there are several.
      if (!isFirst && !settings.redis?.servers) {
        const cause = 'several workers are running, and they cannot share the in-process store';
        throw new ConfigError([{ severity: 'error', place: settings.place, cause, fix: 'restart the gateway' }]);
      }
      const findings = await this.configure(workers, files.record());
      if (isFirst) for (const worker of workers) this.employ(worker);
      return findings;
    });
  }

  accept(listener: ListenerName, socket: Socket): void {
    this.dealer.deal(listener, socket);
  }

  askAll<Q extends Question>(question: Q, ...args: ArgumentsOf<Q>): Promise<AnswerTo<Q>[]> {
    const asked = [...this.serving].map((worker) => worker.order(GATHER_MS, 'ask', question, args));
    return answersTo(asked) as Promise<AnswerTo<Q>[]>;
  }

  async askOne<Q extends Question>(question: Q, ...args: ArgumentsOf<Q>): Promise<AnswerTo<Q>> {
    const [worker] = this.serving;
    if (!worker) throw new NoAnswer('no worker is running');
    return (await worker.order(ASK_ONE_MS, 'ask', question, args)) as AnswerTo<Q>;
  }

  async metrics(): Promise<MetricsSnapshot[]> {
    await Promise.all([...this.configured].map((worker) => this.ledger.update(worker, GATHER_MS)));
    return this.ledger.all;
  }

  drain(): void {
    this.state = 'draining';
    for (const worker of this.alive) worker.order(GATHER_MS, 'drain').catch(() => {});
  }

  async stop(deadlines: StopDeadlines): Promise<void> {
    this.state = 'stopped';
    for (let waited = 0; !this.dealer.isIdle && waited < GATHER_MS; waited += 10) await sleep(10);
    await Promise.all([...this.alive].map((worker) => this.retire(worker, deadlines)));
    this.dealer.close();
  }

  /** Nobody swaps until all have built. One that gives no answer is replaced, and its successor gets what is live. */
  private async configure(workers: readonly WorkerProcess[], files: RecordedFiles): Promise<Findings> {
    const killIfSilent = (worker: WorkerProcess) => (error: unknown) => {
      if (error instanceof NoAnswer) worker.kill();
      throw error;
    };
    const tellAll = (order: 'commit' | 'discard') =>
      answersTo(workers.map((worker) => worker.order(HUNG_MS, order).catch(killIfSilent(worker))));
    try {
      const [findings] = await answersTo(
        workers.map((worker) => worker.order(HUNG_MS, 'prepare', this.source, files).catch(killIfSilent(worker))),
      );
      if (!findings) throw new NoAnswer('no worker could compile the configuration');
      this.live = files;
      await tellAll('commit');
      for (const worker of workers) if (this.alive.has(worker)) this.configured.add(worker);
      return { ...findings, warnings: revived(findings.warnings) };
    } catch (error) {
      await tellAll('discard');
      throw error;
    }
  }

  private spawn(): WorkerProcess {
    const bornAt = performance.now();
    const worker: WorkerProcess = new WorkerProcess(this.relay, {
      accepted: () => this.dealer.settle(worker),
      // When the whole group was signalled, the main process has heard by then.
      resigned: () => setTimeout(() => this.state === 'serving' && this.retire(worker, RESIGNATION), 100),
    });
    this.alive.add(worker);
    this.ledger.open(worker);
    void worker.ended.then((how) => this.onEnded(worker, how, performance.now() - bornAt));
    return worker;
  }

  private employ(worker: WorkerProcess): void {
    if (!this.configured.has(worker)) return;
    this.serving.add(worker);
    this.dealer.add(worker);
    void this.listenToHeart(worker);
  }

  private async listenToHeart(worker: WorkerProcess): Promise<void> {
    const beats = () => this.dealer.clearLostOffer(worker, () => this.ledger.update(worker, HUNG_MS));
    do await sleep(HEARTBEAT_MS, undefined, { ref: false });
    while (this.serving.has(worker) && (await beats()));
    if (!this.serving.has(worker)) return;
    this.telemetry.log.error('a worker does not answer, and is killed', { pid: worker.pid });
    worker.kill();
  }

  private async retire(worker: WorkerProcess, deadlines: StopDeadlines): Promise<void> {
    this.serving.delete(worker);
    this.dealer.remove(worker);
    const timer = setTimeout(() => worker.kill(), deadlines.requestsMs + GATHER_MS + LAST_LINES_MS);
    await worker.order(deadlines.requestsMs + GATHER_MS, 'stop', deadlines).catch(() => {});
    await this.ledger.update(worker, GATHER_MS);
    worker.dismiss();
    await worker.ended;
    clearTimeout(timer);
  }

  private onEnded(worker: WorkerProcess, how: string, ageMs: number): void {
    for (const group of [this.alive, this.configured, this.serving]) group.delete(worker);
    this.dealer.remove(worker);
    this.dealer.settle(worker);
    this.ledger.close(worker);
    if (this.state === 'stopped') return;
    this.telemetry.log.error('a worker ended, and is replaced', { pid: worker.pid, how });
    this.restarts.add();
    const { firstPauseMs, longestPauseMs } = RESTART;
    this.pauseMs = ageMs >= STEADY_MS ? 0 : Math.min(this.pauseMs * 2 || firstPauseMs, longestPauseMs);
    setTimeout(() => this.state !== 'stopped' && this.replace(), this.pauseMs).unref();
  }

  private async replace(): Promise<void> {
    const worker = this.spawn();
    try {
      // Answered once its modules are loaded, which no reload should have to wait for.
      await worker.order(HUNG_MS, 'metrics');
      await this.turns.take(() => this.live && this.configure([worker], this.live));
      // The others may hold rule tables that it cannot read yet. While they serve, it waits until it is ready.
      while (this.serving.size > 0) {
        const reasons = (await worker.order(HUNG_MS, 'ask', 'whyNotReady', [])) as AnswerTo<'whyNotReady'>;
        if (reasons.length === 0) break;
        await sleep(WARM_UP_POLL_MS);
      }
      if (this.state !== 'stopped') this.employ(worker);
    } catch (error) {
      if (this.state === 'stopped') return;
      this.telemetry.log.error('a new worker could not start', { pid: worker.pid, cause: messageOf(error) });
      worker.kill();
    }
  }
}

/** Waits for all. Leaves out the workers that gave no answer, and throws any other failure. */
async function answersTo<T>(orders: readonly Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(orders)).flatMap((result) => {
    if (result.status === 'fulfilled') return [result.value];
    if (result.reason instanceof NoAnswer) return [];
    throw result.reason;
  });
}

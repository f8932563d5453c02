import type { Logger } from '../core/telemetry.js';
import type { Connection } from './connection.js';
import type { Failure } from './failure.js';
import type { HealthCheck } from './settings.js';

const EJECTION_MS = 5000;
const SUSPECT_FAILURES = 3;
const FAILED_PROBES = 2;

/** Whether an upstream deserves requests, going by how they fared and by probes. */
export class Health {
  private failures = 0;
  private failedProbes = 0;
  private ejectedUntil = 0;

  constructor(
    private readonly upstream: string,
    private readonly log: Logger,
  ) {}

  /** An ejected upstream is given another chance after a while, but is not called healthy until it has answered. */
  get isUsable(): boolean {
    return this.failedProbes < FAILED_PROBES && (this.ejectedUntil === 0 || this.ejectedUntil < performance.now());
  }

  get isHealthy(): boolean {
    return this.failedProbes < FAILED_PROBES && this.ejectedUntil === 0;
  }

  onAnswer(): void {
    this.failures = 0;
    if (this.ejectedUntil !== 0) this.change(0, this.failedProbes);
  }

  onFailure({ meaning, message }: Failure): void {
    if (meaning.health === 'down' || (meaning.health === 'suspect' && ++this.failures >= SUSPECT_FAILURES)) {
      this.change(performance.now() + EJECTION_MS, this.failedProbes, message);
    }
  }

  onProbe(problem: string | undefined): void {
    if (problem === undefined) this.change(0, 0);
    else this.change(this.ejectedUntil, this.failedProbes + 1, problem);
  }

  private change(ejectedUntil: number, failedProbes: number, cause?: string): void {
    const { upstream, isHealthy: wasHealthy } = this;
    this.ejectedUntil = ejectedUntil;
    this.failedProbes = failedProbes;
    if (wasHealthy && !this.isHealthy) this.log.warn('an upstream is unhealthy', { upstream, cause });
    if (!wasHealthy && this.isHealthy) this.log.info('an upstream is healthy again', { upstream });
  }
}

/** Probes until the returned function is called. Each probe has a new connection, so it proves that one can be had. */
export function startProbing(check: HealthCheck, host: string, connect: () => Connection, health: Health): () => void {
  const headers = ['Host', host, 'User-Agent', 'gatehouse-health-check'];
  let connection: Connection | undefined;
  let timer: NodeJS.Timeout | undefined;

  function stop(): void {
    clearTimeout(timer);
    connection?.destroy();
  }

  function conclude(problem?: string): void {
    stop();
    health.onProbe(problem);
    timer = setTimeout(probe, check.interval).unref();
  }

  function probe(): void {
    timer = setTimeout(conclude, check.timeout, 'the health check timed out').unref();
    connection = connect();
    connection.send(
      { method: 'GET', target: check.path, headers, body: undefined, isLast: true },
      {
        onSending() {},
        onHead: (status) => conclude(status < 400 ? undefined : `the health check was answered with ${status}`),
        onData: () => true,
        onEnd() {},
        onFailure: (failure) => conclude(failure.message),
      },
    );
  }

  probe();
  return stop;
}

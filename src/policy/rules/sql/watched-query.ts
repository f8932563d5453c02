// One query, for as long as any snapshot has it. It asks again and again, and has the snapshot rebuilt when the
// rows change. Whether rows are good is for a build to say, since that depends on the policies beside them.
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../../core/errors.js';
import { describeProblem, type Problem } from '../../../core/problems.js';
import type { Resource } from '../../../core/resources.js';
import type { Counter, Telemetry } from '../../../core/telemetry.js';
import type { Database, Rows } from '../../../store/database.js';
import type { Store } from '../../../store/store.js';
import { refreshChannel } from './refresh.js';

/** How soon a table that has never loaded is tried again. */
const RETRY_MS = 1000;

export type Reading =
  { readonly rows: Rows; readonly at: number } | { readonly rows?: never; readonly failure: string };

/** What one snapshot has made of the query. */
interface Use {
  readonly database: Database;
  readonly store: Store;
  readonly interval: number;
  /** The newest reading that it has seen, and what was wrong with that. */
  readonly reading: Reading;
  readonly faults: readonly Problem[];
  /** The rows that it enforces. */
  readonly rows: Rows | undefined;
  requestRebuild(): void;
}

export class WatchedQuery implements Resource {
  private live: Use | undefined;
  private latest: Reading | undefined;
  /** When the database last held the rows in force. */
  private confirmedAt = performance.now();
  private complaint: string | undefined;
  private isAsking = false;
  private mustAskAgain = false;
  private timer: NodeJS.Timeout | undefined;
  private unsubscribe: (() => void) | undefined;
  private untrack: (() => void) | undefined;
  private failures: Counter | undefined;

  constructor(
    private readonly sql: string,
    private readonly id: string,
    private readonly telemetry: Telemetry,
  ) {}

  get isLive(): boolean {
    return this.live !== undefined;
  }

  get lastGoodRows(): Rows | undefined {
    return this.live?.rows;
  }

  /** Changes nothing here, since the build that asks may yet be refused. */
  async readingFrom(database: Database): Promise<Reading> {
    return (database === this.live?.database && this.latest) || this.ask(database);
  }

  /** Called when a snapshot goes live. */
  adopt(use: Use): void {
    const before = this.live;
    this.live = use;
    if (!before) this.startMetrics();
    if (use.database !== before?.database) this.latest = use.reading;
    if (use.store !== before?.store) {
      this.unsubscribe?.();
      this.unsubscribe = use.store.subscribe(refreshChannel(use.store), () => void this.refresh());
    }
    if (use.rows && use.rows !== before?.rows) {
      this.telemetry.log.info('rules were loaded from SQL', { table: this.id, rows: use.rows.rows.length });
    }
    if (use.reading.rows !== before?.reading.rows || !before) this.record(use.reading, use);
    // Other rebuilds leave the timer alone, or frequent ones would keep it from ever firing.
    if (!before || pauseOf(use) !== pauseOf(before)) this.schedule(use);
  }

  /** Called when that snapshot is replaced. If its successor has the query too, that has been adopted already. */
  abandon(use: Use): void {
    if (use === this.live) this.close();
  }

  close(): void {
    this.live = undefined;
    clearTimeout(this.timer);
    this.unsubscribe?.();
    this.untrack?.();
  }

  private startMetrics(): void {
    const { meter } = this.telemetry;
    const labels = ['table'] as const;
    this.untrack = meter
      .gauge({
        name: 'gatehouse_sql_rules_age_seconds',
        help: 'Time since the database was last seen to hold the rules in force.',
        labels,
        acrossWorkers: 'max',
      })
      .series({ table: this.id })
      .track(() => (performance.now() - this.confirmedAt) / 1000);
    this.failures = meter
      .counter({
        name: 'gatehouse_sql_rules_failures_total',
        help: 'Readings of a rule table that failed or had a bad row.',
        labels,
      })
      .series({ table: this.id });
  }

  private async ask(database: Database): Promise<Reading> {
    const at = performance.now();
    try {
      return { rows: await database.query(this.sql), at };
    } catch (error) {
      return { failure: messageOf(error) };
    }
  }

  /** One query runs at a time. A signal that comes meanwhile may announce a change that it missed, so one follows. */
  private async refresh(): Promise<void> {
    this.mustAskAgain = true;
    if (this.isAsking) return;
    this.isAsking = true;
    while (this.mustAskAgain && this.live) {
      this.mustAskAgain = false;
      const { database } = this.live;
      const reading = await this.ask(database);
      if (this.live?.database === database) this.take(reading, this.live);
    }
    this.isAsking = false;
    if (this.live) this.schedule(this.live);
  }

  private take(reading: Reading, live: Use): void {
    if (!reading.rows) {
      this.record(reading, live);
      return;
    }
    const known = this.latest?.rows;
    this.latest = known && areEqual(known, reading.rows) ? { ...reading, rows: known } : reading;
    if (this.latest.rows === live.reading.rows) this.record(this.latest, live);
    else live.requestRebuild();
  }

  /** A fault that lasts is logged once. */
  private record(reading: Reading, { faults, rows }: Use): void {
    const { log } = this.telemetry;
    const cause = reading.rows ? faults.map(describeProblem).join('\n') : reading.failure;
    if (cause) this.failures?.add();
    else if (reading.rows) this.confirmedAt = reading.at;

    if (!cause && this.complaint) log.info('the rules from SQL are up to date again', { table: this.id });
    if (cause && cause !== this.complaint) {
      const message = rows ? 'the rules from SQL were not refreshed' : 'the rules from SQL could not be loaded';
      log.error(message, { table: this.id, cause });
    }
    this.complaint = cause;
  }

  private schedule(use: Use): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.refresh(), pauseOf(use)).unref();
  }
}

function pauseOf({ rows, interval }: Use): number {
  return rows ? interval : Math.min(interval, RETRY_MS);
}

function areEqual(a: Rows, b: Rows): boolean {
  const sameCells = (row: Rows['rows'][number], index: number) =>
    row.every((cell, column) => cell === b.rows[index]?.[column] || isDeepStrictEqual(cell, b.rows[index]?.[column]));
  return isDeepStrictEqual(a.columns, b.columns) && a.rows.length === b.rows.length && a.rows.every(sameCells);
}

import { messageOf, Unavailable } from '../../core/errors.js';
import type { Counter, Histogram, Meter } from '../../core/telemetry.js';
import type { Database, Rows, SqlParameter } from '../database.js';
import { startDeadline } from '../deadline.js';
import { countPlaceholders } from './placeholders.js';
import { Pool } from './pool.js';
import type { DatabaseSettings } from './settings.js';

const DRIVERS = { postgres: () => import('./postgres.js'), mysql: () => import('./mysql.js') };

export class SqlDatabase implements Database {
  private readonly pool: Pool;
  private readonly errors: Counter;
  private readonly duration: Histogram;

  constructor(
    private readonly settings: DatabaseSettings,
    meter: Meter,
  ) {
    const { poolSize, dialect } = settings;
    this.pool = new Pool(poolSize, async (life) => (await DRIVERS[dialect]()).connect(settings, life));
    this.errors = meter.counter({ name: 'gatehouse_sql_errors_total', help: 'SQL queries that failed.' }).series({});
    this.duration = meter
      .histogram({
        name: 'gatehouse_sql_query_duration_seconds',
        help: 'Time that SQL queries took, waiting for a connection included.',
        buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2, 5],
      })
      .series({});
  }

  async query(sql: string, parameters: readonly SqlParameter[] = []): Promise<Rows> {
    const texts = parameters.map(asText);
    const startedAt = performance.now();
    try {
      return await this.run(sql, texts);
    } catch (error) {
      this.errors.add();
      throw new Unavailable(`SQL: ${withoutParameters(messageOf(error), texts)}`);
    } finally {
      this.duration.observe((performance.now() - startedAt) / 1000);
    }
  }

  close(): void {
    this.pool.close();
  }

  private run(sql: string, parameters: readonly (string | null)[]): Promise<Rows> {
    const { dialect, timeout } = this.settings;
    const wanted = countPlaceholders(sql, dialect);
    if (wanted !== parameters.length) {
      throw new Error(`the query has ${wanted} of \`?\` and was given ${parameters.length} values`);
    }
    if (this.pool.isFull) throw new Error('too many queries are waiting');
    return new Promise((resolve, reject) => {
      const deadline = new AbortController();
      const cancel = startDeadline(timeout, () => {
        deadline.abort(new Error(`no answer within ${timeout} ms`));
        reject(deadline.signal.reason);
      });
      this.pool
        .use((session) => session.query(sql, parameters), deadline.signal)
        .then(resolve, reject)
        .finally(cancel);
    });
  }
}

/** Given the number 0, MySQL would turn a text column into numbers, and so find every name equal to it. */
function asText(parameter: SqlParameter): string | null {
  if (parameter === null) return null;
  return String(typeof parameter === 'boolean' ? Number(parameter) : parameter);
}

/** Servers quote values in their errors, and a parameter may be a credential. */
function withoutParameters(message: string, parameters: readonly (string | null)[]): string {
  const quoted = parameters.flatMap((text) => (text ? [`'${text}'`, `"${text}"`] : []));
  return quoted.reduce((rest, value) => rest.replaceAll(value, '(a parameter)'), message);
}

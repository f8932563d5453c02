import type { Resource } from '../core/resources.js';
import type { Value } from '../core/value.js';

export interface Rows {
  /** As the database names them. */
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Value[])[];
}

export type SqlParameter = string | number | bigint | boolean | null;

/** PostgreSQL, MySQL or MariaDB, read-only. */
export interface Database extends Resource {
  /** Runs one statement with `?` placeholders. Any failure rejects with `Unavailable`, which names the cause. */
  query(sql: string, parameters?: readonly SqlParameter[]): Promise<Rows>;
}

import type { Rows } from '../database.js';
import type { DatabaseSettings } from './settings.js';

/** One read-only connection. */
export interface Session {
  /** Parameters go as text, which the server reads as the type of whatever they are compared with. */
  query(sql: string, parameters: readonly (string | null)[]): Promise<Rows>;
}

/** Losing the connection aborts `life`, and aborting `life` closes it at once, even if the server is frozen. */
export type Connect = (settings: DatabaseSettings, life: AbortController) => Promise<Session>;

export const NO_ROWS: Rows = { columns: [], rows: [] };

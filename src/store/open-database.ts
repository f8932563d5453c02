import type { BuildContext } from '../core/build-context.js';
import type { Database } from './database.js';
import type { DatabaseSettings } from './sql/settings.js';
import { SqlDatabase } from './sql/sql-database.js';

export { type DatabaseSettings, databaseSchema } from './sql/settings.js';

/** Equal settings give the same pool of connections. */
export function openDatabase(settings: DatabaseSettings, context: BuildContext): Database {
  return context.resources.keep('database', settings, () => new SqlDatabase(settings, context.meter));
}

import type { BuildContext } from '../core/build-context.js';
import { after, type Eventually } from '../core/eventually.js';
import type { Place } from '../core/problems.js';
import { choice } from '../core/scalars.js';
import { convert, type Fields, type ObjectOf, object, optional, required, type Schema } from '../core/schema.js';
import type { Database } from '../store/database.js';
import type { Store } from '../store/store.js';
import type { Carrier } from './carriers.js';
import type { Identifier } from './identification.js';
import { UserLookup, type UserLookupSettings, userLookupSchema } from './sql/user-lookup.js';

export interface IdentityContext extends BuildContext {
  readonly store: Store;
  readonly database: Database | undefined;
  readonly hasTrustedProxies: boolean;
  /** The listener asks clients for certificates. */
  readonly asksForCertificates: boolean;
}

/** One entry of `identity:`. */
export interface IdentitySettings {
  readonly type: string;
  /** Undefined for a kind whose proof is the connection itself. */
  readonly from: readonly Carrier[] | undefined;
  create(context: IdentityContext): Eventually<Identifier>;
}

/** Such an entry, once built. */
export interface IdentityEntry {
  readonly kind: string;
  readonly from: readonly Carrier[] | undefined;
  readonly identifier: Identifier;
}

export interface IdentityKind {
  readonly type: string;
  readonly schema: Schema<IdentitySettings>;
}

export function identityKind<F extends Fields>(definition: {
  readonly type: string;
  readonly description: string;
  readonly fields: F;
  create(settings: ObjectOf<F>, context: IdentityContext): Eventually<Identifier>;
}): IdentityKind {
  const { type, description, fields, create } = definition;
  const sql = optional(userLookupSchema, 'Queries that load the details and authorities of the user from `database`.');
  const settingsSchema = object({ type: required(choice(type), description), ...fields, sql }) as Schema<
    ObjectOf<F> & { readonly from?: readonly Carrier[]; readonly sql: UserLookupSettings | undefined }
  >;
  return {
    type,
    schema: convert(settingsSchema, (settings) => ({
      type,
      from: settings.from,
      create: (context) => after(create(settings, context), (own) => withLookup(own, settings.sql, context)),
    })),
  };
}

function withLookup(identifier: Identifier, sql: UserLookupSettings | undefined, context: IdentityContext): Identifier {
  const database = sql && databaseFor(sql.place, context);
  return database ? new UserLookup(identifier, sql, database) : identifier;
}

/** Reports a problem when there is none. */
export function databaseFor(query: Place, { database, problems }: IdentityContext): Database | undefined {
  if (!database) problems.error(query, 'a query needs a database', 'add `database: { url: ... }` at the top level');
  return database;
}

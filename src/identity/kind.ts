import type { BuildContext } from '../core/build-context.js';
import type { Eventually } from '../core/eventually.js';
import { choice } from '../core/scalars.js';
import { convert, type Fields, type ObjectOf, object, required, type Schema } from '../core/schema.js';
import type { Database } from '../store/database.js';
import type { Store } from '../store/store.js';
import type { Identifier } from './identification.js';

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
  create(context: IdentityContext): Eventually<Identifier>;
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
  const settingsSchema = object({ type: required(choice(type), description), ...fields }) as Schema<ObjectOf<F>>;
  return {
    type,
    schema: convert(settingsSchema, (settings) => ({ type, create: (context) => create(settings, context) })),
  };
}

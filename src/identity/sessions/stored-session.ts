// The settings and the set-up that all kinds of stored session share.
import { boolean } from '../../core/scalars.js';
import { defaulted, type Fields, list, type ObjectOf, optional } from '../../core/schema.js';
import { openStore, redisSchema } from '../../store/open-store.js';
import { carriersSchema } from '../carriers.js';
import { type IdentityContext, type IdentityKind, identityKind } from '../kind.js';
import { valuePathSchema } from '../value-path.js';
import type { Framework, Paths } from './framework.js';
import { keyTemplateSchema } from './key-template.js';
import { SessionIdentifier } from './session-identifier.js';

interface Defaults {
  readonly from: string | readonly string[];
  readonly key: string | readonly string[];
  /** These two are worded for the reference, as in "by default …". */
  readonly name: string;
  readonly authorities: string;
}

function sharedFields({ from, key, name, authorities }: Defaults) {
  return {
    from: defaulted(carriersSchema, from, 'Where the credential travels: `bearer`, `cookie:NAME` or `header:NAME`.'),
    key: defaulted(
      list(keyTemplateSchema, { min: 1 }),
      key,
      'The Redis key, or several to try, with `{token}` for the id.',
    ),
    name: optional(valuePathSchema, `The path to the user's name; by default ${name}.`),
    authorities: optional(list(valuePathSchema), `The paths to the user's authorities; by default ${authorities}.`),
    redis: optional(redisSchema, "The Redis that holds these sessions, when it is not the gateway's own."),
    allowOtherUser: defaulted(
      boolean(),
      false,
      'Forwards such a session even when it may be that of another user than the one judged.',
    ),
  };
}

type SharedSettings = ObjectOf<ReturnType<typeof sharedFields>>;

export function storedSessionKind<F extends Fields>(definition: {
  readonly type: string;
  readonly description: string;
  readonly defaults: Defaults;
  readonly fields: F;
  framework(settings: ObjectOf<F> & Paths, context: IdentityContext): Framework;
}): IdentityKind {
  const { type, description, defaults, fields } = definition;
  return identityKind({
    type,
    description,
    fields: { ...fields, ...sharedFields(defaults) },
    create(written, context) {
      const settings = written as ObjectOf<F> & SharedSettings;
      return createIdentifier(type, definition.framework(settings, context), settings, context);
    },
  });
}

function createIdentifier(kind: string, framework: Framework, settings: SharedSettings, context: IdentityContext) {
  const { from, key: templates, redis, allowOtherUser, place } = settings;
  const store = redis ? openStore(redis, context) : context.store;
  if (!store.shared) {
    const cause = `no Redis is configured, and the in-process store will hold no ${kind} sessions`;
    context.problems.warn(place, cause, "set `redis:` to the application's Redis, here or at the top level");
  }
  const ownPrefixes = [context.store.prefix].filter(Boolean);
  for (const template of templates) {
    if (!ownPrefixes.some((prefix) => template.text.startsWith(prefix))) continue;
    const fix = 'give the gateway another `redis.prefix`';
    context.problems.error(template.place, "this key lies among the gateway's own keys", fix);
  }
  return new SessionIdentifier({ kind, framework, from, templates, store, allowOtherUser, ownPrefixes }, context);
}

import { choice, duration, lifetime, pem, text } from '../../core/scalars.js';
import { defaulted, list, located, type ObjectOf, optional } from '../../core/schema.js';
import { outboundFields, serviceUrlSchema } from '../../http/outbound.js';
import { carriersSchema } from '../carriers.js';
import { type IdentityContext, identityKind } from '../kind.js';
import { acceptedSchema } from '../oauth/claims.js';
import { valuePathSchema } from '../value-path.js';
import { fixedKeys, readPublicKey, readSecret } from './fixed-keys.js';
import { HMAC_ALGORITHMS, type KeySource, PUBLIC_KEY_ALGORITHMS } from './keys.js';
import { RemoteKeys } from './remote-keys.js';
import { EXISTENCE, requiredKeySchema } from './required-key.js';

const fields = {
  jwksUrl: optional(serviceUrlSchema, 'Where the issuer publishes its keys.'),
  publicKey: optional(list(located(pem()), { min: 1 }), 'Public keys or certificates, each as PEM text or a file.'),
  secret: optional(list(located(text()), { min: 1 }), 'Shared secrets for HS256, HS384 and HS512.'),
  secretEncoding: defaulted(choice('utf8', 'base64'), 'utf8', 'How the text of a secret becomes the key.'),
  algorithms: optional(
    list(located(choice(...HMAC_ALGORITHMS, ...PUBLIC_KEY_ALGORITHMS)), { min: 1 }),
    'The algorithms to accept; by default, those that fit the keys.',
  ),
  issuer: optional(acceptedSchema, 'The accepted values of `iss`, or false to accept any.'),
  audience: optional(acceptedSchema, 'The accepted values of `aud`, or false to accept any.'),
  clockSkew: defaulted(duration({ min: 0, max: 300_000 }), '5s', 'How far `exp` and `nbf` may be off.'),
  from: defaulted(carriersSchema, 'bearer', 'Where the token travels: bearer, cookie:NAME or header:NAME.'),
  name: defaulted(valuePathSchema, 'sub', 'The claim that names the user.'),
  authorities: defaulted(list(valuePathSchema), [], 'The claims that hold authorities.'),
  requireKey: optional(requiredKeySchema, 'A Redis key that must exist, with claims in braces: `jwt:{jti}`.'),
  refresh: defaulted(duration({ min: 100 }), '1m', 'How often the key set is fetched.'),
  maxStale: defaulted(lifetime(), '1h', 'How long the last good keys serve once a refresh is overdue.'),
  ...outboundFields,
};

type Settings = ObjectOf<typeof fields>;

export const jwtKind = identityKind({
  type: 'jwt',
  description: 'A signed JSON Web Token.',
  fields,
  async create(settings, context) {
    checkClaimSettings(settings, context);
    const keys = keySourceOf(settings, context);
    const algorithms = algorithmsFor(keys, settings, context);
    const liveKeys = settings.requireKey && context.store.lookup(EXISTENCE);
    const { JwtIdentifier } = await import('./identifier.js');
    return new JwtIdentifier({ ...settings, algorithms }, keys, liveKeys);
  },
});

function keySourceOf(settings: Settings, context: IdentityContext): KeySource {
  const { jwksUrl: url, publicKey, secret, secretEncoding, refresh, maxStale, timeout, tls, place } = settings;
  const { problems, resources } = context;
  if ([url, publicKey, secret].filter(Boolean).length !== 1) {
    problems.error(place, 'a jwt identity takes exactly one of `jwksUrl`, `publicKey` and `secret`');
  }
  if (url) {
    const remote = { url, refresh, maxStale, timeout, tls };
    return resources.keep('jwks', remote, () => new RemoteKeys(remote, context));
  }
  return fixedKeys([
    ...(publicKey ?? []).flatMap((written) => readPublicKey(written, problems) ?? []),
    ...(secret ?? []).flatMap((written) => readSecret(written, secretEncoding, problems) ?? []),
  ]);
}

function algorithmsFor(keys: KeySource, { algorithms }: Settings, { problems }: IdentityContext): readonly string[] {
  for (const { value, place } of algorithms ?? []) {
    if (keys.algorithms.length === 0 || keys.algorithms.includes(value)) continue;
    problems.error(place, `${value} does not fit the keys of this identity`, `use ${keys.algorithms.join(', ')}`);
  }
  return algorithms?.map(({ value }) => value) ?? keys.algorithms;
}

function checkClaimSettings(settings: Settings, { problems, store }: IdentityContext): void {
  // A provider signs for many applications with one key set, and often for many tenants.
  const severity = settings.jwksUrl ? 'error' : 'warn';
  for (const key of ['issuer', 'audience'] as const) {
    if (settings[key] !== undefined) continue;
    const cause = `without \`${key}\`, tokens that these keys signed for any other ${key} would be accepted`;
    problems[severity](settings.place, cause, `set \`${key}\`, or write \`${key}: false\` if that is what you want`);
  }
  if (settings.requireKey && !store.shared) {
    problems.warn(settings.place, '`requireKey` will reject every token, as there is no Redis', 'add `redis:`');
  }
}

import type { Place, Problems } from '../../core/problems.js';
import { duration, integer, size, text, words } from '../../core/scalars.js';
import {
  asMap,
  convert,
  defaulted,
  either,
  type Infer,
  object,
  optional,
  required,
  type Schema,
} from '../../core/schema.js';
import { switchable } from '../../core/switchable.js';
import { ESCAPING_HINT, parseServerUrl } from '../server-url.js';
import { orUrlAlone, PUBLIC_AUTHORITIES, tlsSwitch } from '../shorthands.js';
import { type Address, addressOf } from './address.js';
import type { Access } from './connection.js';

export const DEFAULT_PREFIX = 'gatehouse:';
const REDIS_PORT = 6379;
const SENTINEL_PORT = 26379;

export type Servers = { readonly access: Access } & (
  | { readonly kind: 'single'; readonly address: Address }
  | { readonly kind: 'cluster'; readonly nodes: readonly Address[] }
  | {
      readonly kind: 'sentinel';
      readonly name: string;
      readonly nodes: readonly Address[];
      readonly sentinelAccess: Access;
    }
);

export interface RedisSettings {
  /** Undefined when `url` is empty, which asks for the in-process store. */
  readonly servers: Servers | undefined;
  readonly prefix: string;
  readonly cache: { readonly entries: number; readonly size: number } | undefined;
  readonly place: Place;
}

function nodes(defaultPort: number): Schema<readonly Address[]> {
  return convert(words(), (items, listPlace, { problems }) => {
    if (items.length === 0) problems.error(listPlace, 'name at least one node');
    return items.map(({ value, place }) => {
      const url = parseServerUrl(`redis://${value}`);
      if (!url || url.path || url.user || url.password) problems.error(place, 'expected host:port');
      return addressOf(url?.host ?? '', url?.port ?? defaultPort);
    });
  });
}

const secret = text({ mayBeEmpty: true });

const sentinelSchema = object({
  name: required(text(), 'The name under which the sentinels watch the primary.'),
  nodes: required(nodes(SENTINEL_PORT), 'The sentinels, each as host:port.'),
  user: optional(secret, 'The ACL user on the sentinels themselves.'),
  password: optional(secret, 'The password of the sentinels themselves.'),
});

const clusterSchema = either(
  asMap,
  convert(
    object({ nodes: required(nodes(REDIS_PORT), 'Some nodes, each as host:port; the others are discovered.') }),
    (cluster) => cluster.nodes,
  ),
  nodes(REDIS_PORT),
);

const cacheLimits = object({
  entries: defaulted(integer({ min: 1, max: 10_000_000 }), 50_000, 'The most sessions that one process caches.'),
  size: defaulted(size(), '32MB', 'The most bytes of keys and stored values that the cached sessions may stand for.'),
});

const fields = object({
  url: optional(secret, 'A single server, as redis:// or rediss://; when empty, the in-process store is used.'),
  sentinel: optional(sentinelSchema, 'The sentinels that know the primary, in place of `url`.'),
  cluster: optional(clusterSchema, 'The nodes of a Redis Cluster, in place of `url`.'),
  user: optional(secret, 'The ACL user, if it is not in the URL.'),
  password: optional(secret, 'The password, if it is not in the URL.'),
  database: optional(integer(), 'The database index, if it is not in the URL.'),
  tls: optional(tlsSwitch, 'Connects with TLS: `true`, or the certificates to use.'),
  prefix: defaulted(text({ mayBeEmpty: true }), DEFAULT_PREFIX, "Starts the names of the gateway's own keys."),
  timeout: defaulted(duration(), '2s', 'How long a request waits for Redis before it is answered with 503.'),
  cache: defaulted(switchable(cacheLimits), true, 'The limits of the session cache, or `false` to turn it off.'),
});

export const redisSchema: Schema<RedisSettings> = convert(orUrlAlone(fields), (written, place, reader) => ({
  servers: serversOf(written, reader.problems),
  prefix: written.prefix,
  cache: written.cache,
  place,
}));

function serversOf(written: Infer<typeof fields>, problems: Problems): Servers | undefined {
  const { url, sentinel, cluster, user, password, database, tls, timeout, place } = written;
  const access: Access = { user, password, database, tls, timeout };
  if ([url, sentinel, cluster].filter(Boolean).length > 1 || (url ?? sentinel ?? cluster) === undefined) {
    problems.error(place, 'give exactly one of `url`, `sentinel` and `cluster`');
  }
  if (/\{.+\}/.test(written.prefix) && cluster) {
    problems.warn(place, 'the braces in `prefix` put every key on one node of the cluster', 'remove them');
  }
  if (sentinel) {
    const sentinelAccess = { user: sentinel.user, password: sentinel.password, tls, timeout };
    return { kind: 'sentinel', name: sentinel.name, nodes: sentinel.nodes, access, sentinelAccess };
  }
  if (cluster && database) problems.error(place, 'a cluster has only database 0', 'remove `database`');
  if (cluster) return { kind: 'cluster', nodes: cluster, access };
  return url ? singleServer(url, access, place, problems) : undefined;
}

function singleServer(written: string, access: Access, place: Place, problems: Problems): Servers | undefined {
  const url = parseServerUrl(written);
  if (!url || !/^rediss?$/.test(url.scheme) || !/^\d*$/.test(url.path) || url.query.size > 0) {
    const fix = `write redis://user:password@host:6379/0, or rediss:// for TLS; ${ESCAPING_HINT}`;
    problems.error(place, '`url` is not a Redis URL', fix);
    return undefined;
  }
  return {
    kind: 'single',
    address: addressOf(url.host, url.port ?? REDIS_PORT),
    access: {
      user: access.user || url.user,
      password: access.password || url.password,
      database: access.database ?? Number(url.path),
      tls: access.tls ?? (url.scheme === 'rediss' ? PUBLIC_AUTHORITIES : undefined),
      timeout: access.timeout,
    },
  };
}

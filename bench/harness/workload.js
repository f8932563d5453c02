// The rules, users and requests that all contenders get.
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SignJWT } from 'jose';

export const CONNECTIONS = 64;
export const SESSIONS = 1000;
const DISTINCT_URLS = 10_000;
const ROLES = ['ROLE_STAFF', 'report:read'];

export const BODY = JSON.stringify({ items: Array.from({ length: 10 }, (_, id) => ({ id, name: `item ${id}` })) });

/** Those that Gatehouse sets by default. */
export const SECURITY_HEADERS = {
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'SAMEORIGIN',
  'referrer-policy': 'strict-origin-when-cross-origin',
};

/** No user has the role for it. */
export const FORBIDDEN_PATH = '/admin/users';
const ADMIN_RULE = { pattern: '/admin/**', prefix: '/admin/', roles: ['ROLE_ADMIN'] };

const SHAPES = [
  (n) => ({ pattern: `/api/area${n}/**`, prefix: `/api/area${n}/`, pathFor: (id) => `/api/area${n}/orders/${id}` }),
  (n) => ({ pattern: `/api/shop${n}/{id}/items`, pathFor: (id) => `/api/shop${n}/${id}/items` }),
  (n) => ({ pattern: `/**/export${n}`, pathFor: (id) => `/api/reports/${id}/export${n}` }),
  (n) => ({ pattern: `/files/team${n}/**/*.pdf`, pathFor: (id) => `/files/team${n}/2024/${id}.pdf` }),
];

function table(size, shapes) {
  const rule = (_, n) => ({ ...shapes[n % shapes.length](n), roles: [`ROLE_TEAM_${n % 1000}`, 'ROLE_STAFF'] });
  return [ADMIN_RULE, ...Array.from({ length: size - 1 }, rule)];
}

/** Prefixes only, which the peers' own routers match at full speed. */
export const RULES = table(100, SHAPES.slice(0, 1));
export const MANY_RULES = table(10_000, SHAPES);

/** Paths that reach all over a table. */
export function pathsInto(rules) {
  const open = rules.filter(({ pathFor }) => pathFor);
  return Array.from({ length: DISTINCT_URLS }, (_, n) => `${open[(n * 7919) % open.length].pathFor(n)}?page=${n % 7}`);
}

const forEachUser = (make) => Array.from({ length: SESSIONS }, (_, n) => make(n));
const tokenOf = (n) => String(n).padStart(32, '0');

/** Writes the JSON sessions numbered from 0. */
export async function storeSessions(redis, count) {
  const BATCH = 10_000;
  const script = `for n = ARGV[1], ARGV[2] do
    redis.call('set', string.format('session:%032d', n), string.format(ARGV[3], n), 'ex', 86400) end`;
  const session = JSON.stringify({ name: 'user%d', roles: ROLES, dept: 7 });
  for (let first = 0; first < count; first += BATCH) {
    await redis.eval(script, 0, first, Math.min(first + BATCH, count) - 1, session);
  }
}

const SPRING_SAMPLE = '../../test/fixtures/legacy-sessions/frameworks/spring-jdk/custom-user-v5.json';
const springFields = JSON.parse(readFileSync(new URL(SPRING_SAMPLE, import.meta.url))).redis[0].fields;
const springIdOf = (n) => `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`;
export const SPRING_KEY_PREFIX = 'spring:session:sessions:';
/** A serialized java.lang.Long without its value, in base64. */
export const JAVA_LONG_HEAD = Buffer.from(springFields.creationTime, 'base64').subarray(0, -8).toString('base64');

/** Writes copies of a session that Spring Security made, in JDK serialization. */
export async function storeSpringSessions(redis) {
  const fields = new Map(Object.entries(springFields).map(([name, value]) => [name, Buffer.from(value, 'base64')]));
  const time = fields.get('lastAccessedTime');
  time.writeBigInt64BE(BigInt(Date.now()), time.length - 8);
  await Promise.all(forEachUser((n) => redis.hset(SPRING_KEY_PREFIX + springIdOf(n), fields)));
}

const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
export const KEY_SET = { keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'bench', alg: 'RS256' }] };
export const JWT_CLAIMS = { iss: 'https://id.example.com', aud: 'shop' };

const bearer = (token) => ({ Authorization: `Bearer ${token}` });
const springCookie = (n) => ({ Cookie: `SESSION=${btoa(springIdOf(n))}` });
const jwtOf = (n) =>
  new SignJWT({ ...JWT_CLAIMS, sub: `user${n}`, roles: ROLES })
    .setProtectedHeader({ alg: 'RS256', kid: 'bench' })
    .setExpirationTime('1d')
    .sign(privateKey);

/** Each kind gives the headers of every user, and well-formed ones that name nobody. */
export const CREDENTIALS = {
  session: () => ({ good: forEachUser((n) => bearer(tokenOf(n))), bad: bearer('f'.repeat(32)) }),
  spring: () => ({ good: forEachUser(springCookie), bad: springCookie(SESSIONS) }),
  /** For a peer that cannot read Java: the token is for it, and the cookie for the backend. */
  sessionBesideSpring: () => ({
    good: forEachUser((n) => ({ ...bearer(tokenOf(n)), ...springCookie(n) })),
    bad: bearer('f'.repeat(32)),
  }),
  async jwt() {
    const tokens = await Promise.all(forEachUser(jwtOf));
    const withAnotherSignature = tokens[0].replace(/[^.]+$/, tokens[1].split('.')[2]);
    return { good: tokens.map(bearer), bad: bearer(withAnotherSignature) };
  },
};

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { after, before, describe, test } from 'node:test';
import { hash } from '@node-rs/bcrypt';
import { SignJWT } from 'jose';
import { runCli } from '../support/cli.js';
import { savedConfig } from '../support/config-file.js';
import { startGateway } from '../support/gateway.js';
import { CLIENT, startOidcProvider } from '../support/oidc-provider.js';
import { freePort } from '../support/ports.js';
import { needsRedis } from '../support/redis.js';
import { loadSample, sample, withRedis } from '../support/stored-sessions.js';

const JWT_SECRET = 'an-invented-secret-of-over-32-bytes';
const API_KEY = 'an-invented-api-key';
const ROUTES = [{ path: '/**', upstream: 'http://127.0.0.1:1' }];

async function sessions(config, args, input) {
  const { code, stdout, stderr } = await runCli(['sessions', ...args, '-c', savedConfig(config)], { input });
  return { status: code, stdout, stderr, json: () => JSON.parse(stdout) };
}

const jwt = (expiry) =>
  new SignJWT({ sub: 'omar', iss: 'shop', roles: ['staff'] })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime(expiry)
    .sign(Buffer.from(JWT_SECRET));

describe('gatehouse sessions inspect', { ...needsRedis, concurrency: 2 }, () => {
  const redis = withRedis();
  const ruoyi = sample('ruoyi/fastjson1-user');
  const spring = sample('spring-jdk/user-v5');
  let config;
  let gateway;

  before(async () => {
    await Promise.all([ruoyi, spring].map((stored) => loadSample(redis.client, stored)));
    config = {
      redis: redis.url,
      login: { users: [{ name: 'ines', password: `{bcrypt}${await hash('open sesame', 4)}`, authorities: ['read'] }] },
      identity: [
        { type: 'spring-session' },
        { type: 'ruoyi', secret: ruoyi.secret },
        { type: 'jwt', secret: JWT_SECRET, issuer: 'shop', audience: false, authorities: 'roles' },
        { type: 'api-key', keys: [{ name: 'billing', hash: createHash('sha256').update(API_KEY).digest('hex') }] },
        { type: 'redis' },
      ],
      routes: ROUTES,
    };
    gateway = await startGateway(config);
  });
  after(() => gateway.stop());

  test('reads standard input, and prints the user and the paths without secrets', async () => {
    const { authorization } = ruoyi.request.headers;
    const { status, stdout } = await sessions(config, ['inspect'], `${authorization}\n`);
    assert.equal(status, 0);
    assert.match(stdout, /^SIGNED IN {2}sun\.qiao\nidentity +ruoyi\n.*\nroles +common/);
    assert.match(stdout, /user\.dept\.deptName +"物流部"/);
    assert.match(stdout, /user\.password +\(hidden\)/);
    assert.doesNotMatch(stdout, /eyJ|\$2a\$|1b407d8b/);
  });

  test('finds the identity that a credential is meant for', async () => {
    const { token } = (
      await gateway.send('/_auth/login', { json: { username: 'ines', password: 'open sesame' } })
    ).json();
    for (const [kind, name, ...args] of [
      ['spring-session', 'nadia.ferreira', '--cookie', spring.request.headers.cookie],
      ['jwt', 'omar', '--token', await jwt('1h')],
      ['api-key', 'billing', `X-API-Key: ${API_KEY}`],
      ['login', 'ines', `Cookie: theme=dark; gatehouse_session=${token}`],
    ]) {
      const answer = await sessions(config, ['inspect', '--json', ...args]);
      const report = answer.json();
      assert.deepEqual(
        [answer.status, report.authenticated, report.kind, report.principal.name],
        [0, true, kind, name],
      );
    }
  });

  test('says why a JWT is rejected, beside its claims', async () => {
    const { status, stdout } = await sessions(config, ['inspect', await jwt(1000)]);
    assert.equal(status, 1);
    assert.match(stdout, /^NOT SIGNED IN {2}rejected: the JWT has expired\nidentity +jwt\n/);
    assert.match(stdout, /exp +1000\n.*also tried.*redis: no such session/s);
  });

  test("the gateway's log also gives the JWT's reason, not that of a later entry", async () => {
    const guarded = await startGateway({ ...config, identity: config.identity.slice(2) });
    try {
      const answer = await guarded.send('/', { headers: { authorization: `Bearer ${await jwt(1000)}` } });
      assert.match(JSON.stringify(await guarded.logOf(answer)), /the JWT has expired/);
    } finally {
      await guarded.stop();
    }
  });

  test('of several entries that could read a bare id, reports the one that found its session', async () => {
    const visitor = sample('django/not-logged-in');
    await loadSample(redis.client, visitor);
    const both = { ...config, identity: [{ type: 'spring-session' }, { type: 'django-session' }] };
    const report = (await sessions(both, ['inspect', '--json'], visitor.request.headers.cookie.split('=')[1])).json();
    assert.deepEqual([report.authenticated, report.kind, report.problem.reason], [false, 'django-session', 'visitor']);
  });

  test('asks an introspection provider, and prints neither the token nor the client secret', async (t) => {
    const oidc = await startOidcProvider();
    t.after(oidc.stop);
    const entry = { type: 'introspection', url: oidc.introspectionUrl, clientId: CLIENT.id, audience: 'shop' };
    const token = await oidc.userToken('alice', { aud: 'shop' });
    async function reportWith(clientSecret) {
      const identity = [{ type: 'redis' }, { ...entry, clientSecret, authorities: 'scope' }];
      const { stdout, stderr } = await sessions({ ...config, identity }, ['inspect'], token);
      assert.deepEqual(
        [token, clientSecret].filter((secret) => (stdout + stderr).includes(secret)),
        [],
      );
      return stdout;
    }
    assert.match(
      await reportWith(CLIENT.secret),
      /^SIGNED IN {2}alice\nidentity +introspection\nauthorities +read, write/,
    );
    assert.match(
      await reportWith('a-wrong-secret'),
      /^NOT SIGNED IN {2}unavailable: .*check clientId and clientSecret/,
    );
    await oidc.revoke(token);
    assert.match(await reportWith(CLIENT.secret), /^NOT SIGNED IN {2}rejected: .*not active\nidentity +introspection/);
  });

  test('tells an outage from a missing session', async () => {
    const down = { ...config, redis: { url: `redis://127.0.0.1:${await freePort()}`, timeout: '200ms' } };
    const answer = await sessions(down, ['inspect', '--json', spring.request.headers.cookie]);
    assert.deepEqual([answer.status, answer.json().problem.reason], [1, 'unavailable']);
  });

  test('refuses bad usage without repeating the credential', async () => {
    const { status, stderr } = await sessions(config, ['SESSION=private']);
    assert.equal(status, 2);
    assert.match(stderr, /^Name a subcommand: .*inspect/);
    assert.doesNotMatch(stderr, /private/);
    assert.match((await sessions({ routes: ROUTES }, ['inspect', 'x'])).stderr, /reads no cookie or token/);
  });
});

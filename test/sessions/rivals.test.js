// One credential names the caller, and the request also carries a session that the backend may act on.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { after, before, describe, test } from 'node:test';
import { createHttpServer } from '../../dist/http/server.js';
import { identitySchema } from '../../dist/identity/kinds.js';
import { RivalSessions } from '../../dist/identity/rival-sessions.js';
import { UserLookup, userLookupSchema } from '../../dist/identity/sql/user-lookup.js';
import { requestOf, settingsOf } from '../support/context.js';
import { startGateway } from '../support/gateway.js';
import { send, startBackend } from '../support/http.js';
import { ALICE, USERS } from '../support/login.js';
import { freePort, listen } from '../support/ports.js';
import { needsRedis } from '../support/redis.js';
import { entryFor, loadSample, sample, withRedis } from '../support/stored-sessions.js';

const KEY = 'an-invented-api-key';
const WITH_KEY = { 'x-api-key': KEY };
const API_KEY = { type: 'api-key', keys: [{ name: 'ines', hash: createHash('sha256').update(KEY).digest('hex') }] };
const PHP = { type: 'php-session', name: 'username' };
const RULES = [
  { path: '/login', access: 'permitAll', identify: false },
  { path: '/public', access: 'permitAll' },
  { path: '/not-omar', access: "authentication?.name != 'omar'" },
  { path: '/**', access: 'isAuthenticated()' },
];

describe('sessions beside the credential that was judged', needsRedis, () => {
  const redis = withRedis();
  let backend;
  before(async () => {
    backend = await startBackend();
    await redis.client.mset({
      'PHPREDIS_SESSION:ines': 'username|s:4:"ines";',
      'PHPREDIS_SESSION:omar': 'username|s:4:"omar";',
      'PHPREDIS_SESSION:visitor': 'cart|i:1;',
      'PHPREDIS_SESSION:compressed': Buffer.from([0x28, 0xb5, 0x2f, 0xfd]),
      'session:omar': '{"name":"omar"}',
      'session:visitor': '{"cart":1}',
      [`session:${KEY}`]: '{"name":"user-17"}',
    });
  });
  after(() => backend.stop());

  /** Gives a function to what the backend gets: the user, then the cookies or another header. Or else the status. */
  async function start(t, identity, more) {
    const routes = [{ path: '/**', upstream: backend.url }];
    const gateway = await startGateway({ redis: redis.url, identity, routes, rules: RULES, ...more });
    t.after(() => gateway.stop());
    async function seen(headers, path = '/', header = 'cookie') {
      const answer = await gateway.send(path, { headers });
      return answer.status === 200 ? ['x-auth-user', header].map((name) => answer.json().headers[name]) : answer.status;
    }
    return Object.assign(seen, { gateway });
  }

  test("another user's session is withheld, and the caller's, a visitor's and an ended one are not", async (t) => {
    const seen = await start(t, [API_KEY, PHP]);
    for (const id of ['ines', 'visitor', 'ended']) {
      assert.deepEqual(await seen({ ...WITH_KEY, cookie: `PHPSESSID=${id}` }), ['ines', `PHPSESSID=${id}`]);
    }
    for (const id of ['omar', '"omar"', '%6Fmar', 'compressed', 'omar%00']) {
      assert.deepEqual(await seen({ ...WITH_KEY, cookie: `a=1; PHPSESSID=${id}; b=%` }), ['ines', 'a=1; b=%'], id);
    }
    const both = { ...WITH_KEY, cookie: 'PHPSESSID=omar; PHPSESSID=ines' };
    assert.deepEqual(await seen(both, '/public'), ['ines', 'PHPSESSID=ines']);
    assert.deepEqual(await seen(both, '/login'), [undefined, both.cookie]);
    const line = await seen.gateway.logOf(await seen.gateway.send('/', { headers: both }));
    assert.match(line.cause, /another user's/);
  });

  test('one that cannot be taken out is refused, as are too many', async (t) => {
    const seen = await start(t, [API_KEY, PHP]);
    assert.equal(await seen({ ...WITH_KEY, cookie: 'a=1, PHPSESSID=omar' }), 400);
    assert.equal(await seen({ ...WITH_KEY, cookie: '%50HPSESSID=omar' }), 400);
    assert.equal(await seen(WITH_KEY, '/?PHPSESSID=omar'), 400);
    assert.deepEqual(await seen(WITH_KEY, '/?PHPSESSID=ines'), ['ines', undefined]);
    assert.equal(await seen({ ...WITH_KEY, cookie: [...'123456789'].map((id) => `PHPSESSID=${id}`).join('; ') }), 400);
  });

  test('so it is for each framework, in cookies and in headers', async (t) => {
    const names = [
      'spring-jdk/user-v5',
      'ruoyi/fastjson1-user',
      'express-session/passport-user-id',
      'django/logged-in',
    ];
    const seen = await start(t, [API_KEY, ...names.map(entryFor)]);
    for (const name of names) {
      await loadSample(redis.client, sample(name));
      const { request, expect } = sample(name);
      const [[header, value]] = Object.entries(request.headers);
      assert.deepEqual(await seen(request.headers, '/', header), [expect.name, value]);
      assert.deepEqual(await seen({ ...request.headers, ...WITH_KEY }, '/', header), ['ines', undefined], name);
    }
    const [spring, , , django] = names.map((name) => sample(name).request.headers.cookie);
    assert.deepEqual(await seen({ cookie: `${django}; ${spring}` }), ['nadia.ferreira', spring]);
  });

  test('an entry above the one that knew the caller counts too, also while its Redis is down', async (t) => {
    const down = { url: `redis://127.0.0.1:${await freePort()}`, timeout: '100ms' };
    for (const [entry, id] of [
      [PHP, 'compressed'],
      [{ ...PHP, redis: down }, 'ines'],
    ]) {
      const seen = await start(t, [entry, API_KEY]);
      assert.deepEqual(await seen({ ...WITH_KEY, cookie: `PHPSESSID=${id}` }), ['ines', undefined]);
    }
  });

  test('the credential that named the caller stays, whatever another entry makes of it', async (t) => {
    const seen = await start(t, [
      { ...API_KEY, from: 'bearer' },
      { type: 'redis', from: ['bearer', 'cookie:sid'] },
    ]);
    const authorization = `Bearer ${KEY}`;
    assert.deepEqual(await seen({ authorization, cookie: 'sid=omar' }, '/', 'authorization'), ['ines', authorization]);
    assert.deepEqual(await seen({ authorization, cookie: 'sid=omar' }), ['ines', undefined]);
    assert.deepEqual(await seen({ authorization, cookie: `sid=${KEY}` }), ['ines', undefined]);
    assert.deepEqual(await seen({ authorization, cookie: 'sid=visitor' }), ['ines', 'sid=visitor']);
  });

  test("the gateway's own session is compared too, unless allowOtherUser is set", async (t) => {
    for (const allowOtherUser of [false, true]) {
      const seen = await start(t, [{ ...PHP, allowOtherUser }], { login: { users: USERS } });
      const { token } = (await seen.gateway.send('/_auth/login', { json: ALICE })).json();
      const cookie = 'PHPSESSID=omar';
      const expected = ['alice', allowOtherUser ? cookie : undefined];
      assert.deepEqual(await seen({ authorization: `Bearer ${token}`, cookie }), expected);
    }
  });

  test('a user cannot pass for anonymous at the gateway alone', async (t) => {
    const seen = await start(t, [PHP]);
    assert.equal(await seen({ cookie: 'PHPSESSID=omar' }, '/not-omar'), 403);
    assert.equal(await seen({ cookie: 'a=1, PHPSESSID=omar' }, '/not-omar'), 400);
    assert.deepEqual(await seen({ cookie: 'PHPSESSID=compressed' }, '/not-omar'), [undefined, undefined]);
    assert.deepEqual(await seen({ cookie: 'PHPSESSID=visitor' }, '/not-omar'), [undefined, 'PHPSESSID=visitor']);
    assert.deepEqual(await seen({ cookie: 'PHPSESSID=compressed' }, '/public'), [undefined, 'PHPSESSID=compressed']);
  });

  test('names are compared after `sql`, and a user whom it rejects is withheld', async () => {
    const php = await settingsOf(identitySchema, PHP).create(redis.context);
    const rows = { omar: [['ines', true]], ines: [['ines', false]] };
    const database = { query: async (_, [name]) => ({ columns: ['username', 'enabled'], rows: rows[name] }) };
    const identifier = new UserLookup(php, settingsOf(userLookupSchema, { user: 'select ?' }), database);
    const sessions = new RivalSessions([{ kind: 'php-session', identifier }], () => false);
    const request = requestOf({ headers: { cookie: 'PHPSESSID=omar; PHPSESSID=ines' } });
    const [rival, ...more] = await sessions.find(request, { kind: 'jwt', principal: { name: 'ines' } });
    assert.deepEqual([rival.sent, more], ['ines', []]);
  });

  test('shadow mode withholds nothing', async (t) => {
    const seen = await start(t, [API_KEY, PHP], { shadow: true });
    assert.deepEqual(await seen({ ...WITH_KEY, cookie: 'PHPSESSID=omar' }), ['ines', 'PHPSESSID=omar']);
  });

  test('forward-auth refuses what the proxy would withhold', async (t) => {
    const { gateway } = (await start(t, [API_KEY, PHP], { forwardAuth: { proxy: 'caddy' } })).gateway;
    const server = createHttpServer(gateway.snapshot.settings.limits, undefined, gateway.answerProxy);
    const url = `http://127.0.0.1:${await listen(server)}`;
    t.after(() => server.close());
    const question = { 'x-forwarded-method': 'GET', 'x-forwarded-uri': '/', 'x-forwarded-host': 'app.example.com' };
    const client = { 'x-forwarded-for': '203.0.113.9', 'x-forwarded-proto': 'https', ...WITH_KEY };
    const ask = (id) => send(url, '/', { headers: { ...question, ...client, cookie: `PHPSESSID=${id}` } });
    assert.deepEqual([(await ask('ines')).status, (await ask('omar')).json().code], [200, 'ambiguous_credentials']);
  });
});

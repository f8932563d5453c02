import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, before, describe, test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { callerNamedBy } from '../../dist/gateway/described-caller.js';
import { readRecord } from '../../dist/login/sessions/record.js';
import { requestOf } from '../support/context.js';
import { ALICE, BOB, bearer, cookiesOf, REMEMBER, SESSION, startLogin, USERS, withCookie } from '../support/login.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { startCluster } from '../support/redis-topologies.js';
import { until } from '../support/wait.js';

const STORES = {
  'the in-process store': { options: {}, start: () => ({ stop() {} }) },
  Redis: {
    options: needsRedis,
    start: () => startRedis().then((redis) => ({ ...redis, settings: { url: redis.url } })),
  },
  'Redis Cluster': { options: needsRedis, start: () => startCluster({ nodeTimeoutMs: 15_000 }) },
};
const MINUTE = 60_000;
const several = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

/** Moves the gateway's clock on, for the rest of the test. */
function clockOf(t) {
  const real = Date.now;
  let ahead = 0;
  Date.now = () => real() + ahead;
  t.after(() => {
    Date.now = real;
  });
  return (ms) => {
    ahead += ms;
  };
}

for (const [title, { options, start }] of Object.entries(STORES)) {
  describe(`own sessions in ${title}`, options, () => {
    let server;
    let prefixes = 0;
    before(async () => {
      server = await start();
    });
    after(() => server.stop());

    async function replica(t, login, more, prefix = `t${prefixes++}:`) {
      // A cache takes the memory for all its entries at the start.
      const redis = server.settings && { ...server.settings, prefix, timeout: '15s', cache: { entries: 1000 } };
      const a = await startLogin(t, login, { redis, ...more });
      return { a, store: a.gateway.snapshot.store, admin: a.gateway.snapshot.login.sessions };
    }
    /** Two replicas, or one twice where the store is not shared. */
    async function replicas(t, login) {
      const first = await replica(t, login);
      const second = server.settings ? await replica(t, login, {}, first.store.prefix) : first;
      return { ...first, b: second.a };
    }
    const ends = (gateway, token) => until(async () => (await gateway.statusOf(token)) === 401, 'the session to end');
    const remembered = async (gateway) => cookiesOf(await gateway.logIn({ ...ALICE, rememberMe: true }));
    const resume = (gateway, value, path = '/page') => gateway.send(path, withCookie(REMEMBER, value));

    test('login, me and logout, with the token as a bearer or a cookie', async (t) => {
      const { a, b } = await replicas(t);
      const answer = await a.logIn();
      const { token, expiresAt, ...user } = answer.json();
      assert.deepEqual(user, { name: 'alice', authorities: ['ROLE_ADMIN'] });
      assert.ok(Date.parse(expiresAt) > Date.now());
      assert.deepEqual(answer.headers['set-cookie'], [`${SESSION}=${token}; Path=/; HttpOnly; SameSite=Lax; Secure`]);
      assert.deepEqual((await b.send('/_auth/me', bearer(token))).json(), { ...user, rememberMe: false });
      const { headers } = (await b.send('/admin/x', { headers: { cookie: `a=1; ${SESSION}=${token}` } })).json();
      assert.deepEqual([headers['x-auth-user'], headers.cookie], ['alice', 'a=1']);

      const out = await a.send('/_auth/logout', { method: 'POST', ...bearer(token) });
      assert.deepEqual([out.status, cookiesOf(out)], [204, { [SESSION]: '' }]);
      assert.equal((await a.send('/_auth/me', bearer(token))).json().code, 'not_signed_in');
      await ends(b, token);
    });

    test('neither the store, the log nor a listing holds a secret, and no key has a hash tag', async (t) => {
      const { a, store, admin } = await replica(t, { rememberMe: true, session: { max: 5 } });
      const first = await remembered(a);
      const second = cookiesOf(await resume(a, first[REMEMBER]));
      await a.logIn({ username: '{tag}typed-password', password: 'x' });
      let held = JSON.stringify([a.lines, await admin.list()]);
      for await (const key of store.keys(store.prefix)) {
        assert.doesNotMatch(key, /[{}]/);
        held += key + (await store.get(key));
      }
      assert.match(held, /"v":1/);
      const secrets = [first, second].flatMap(Object.values).flatMap((value) => value.replace('gh1_', '').split('.'));
      for (const secret of [...secrets, 'wonder', 'typed-password']) assert.ok(!held.includes(secret), secret);
    });

    test('a warm request makes no promise, and so no call', async (t) => {
      const { a } = await replica(t);
      const request = requestOf(bearer(await a.tokenOf()));
      const identify = () => a.gateway.snapshot.identifier.identify(request);
      const warm = await until(() => identify().outcome === 'identified' && identify());
      assert.equal(warm.principal.name, 'alice');
    });

    test('use extends the idle time, but not past the lifetime', async (t) => {
      const advance = clockOf(t);
      const { a, admin } = await replica(t, { session: { idle: '30m', lifetime: '70m' } });
      const [used, idle] = [await a.tokenOf(), await a.tokenOf(BOB)];
      for (let round = 0; round < 3; round++) {
        advance(20 * MINUTE);
        assert.equal(await a.statusOf(used), 200);
        const seenAt = async () => Date.parse((await admin.list({ user: 'alice' })).sessions[0].lastSeenAt);
        await until(async () => (await seenAt()) > Date.now() - MINUTE);
      }
      assert.equal(await a.statusOf(idle), 401);
      advance(11 * MINUTE);
      assert.equal(await a.statusOf(used), 401);
    });

    test('neither a slow request nor a renewal brings back a session that was signed out', async (t) => {
      const advance = clockOf(t);
      let release;
      const handle = (_request, response) => {
        release = () => response.end();
      };
      const { a, store, admin } = await replica(t, {}, { handle });
      const token = await a.tokenOf();
      const key = `${store.prefix}session:${(await admin.list()).sessions[0].id}`;
      const readBefore = readRecord(await store.get(key));
      const slow = a.send('/slow', bearer(token));
      await until(() => release);
      advance(5 * MINUTE);
      await Promise.all([a.send('/_auth/me', bearer(token)), a.send('/_auth/logout', { body: '', ...bearer(token) })]);
      await admin.sessions.renew(key, readBefore);
      release();
      assert.deepEqual(cookiesOf(await slow), {});
      assert.equal(await a.statusOf(token), 401);
      assert.equal((await admin.list()).total, 0);
    });

    test('a login replaces the session in the cookie, and a stale cookie beside a live one does no harm', async (t) => {
      const { a } = await replica(t);
      const stale = await a.tokenOf();
      const live = (await a.logIn(ALICE, withCookie(SESSION, stale).headers)).json().token;
      const statusWith = async (...tokens) => (await a.send('/page', withCookie(SESSION, ...tokens))).status;
      assert.equal(await statusWith(stale), 401);
      assert.equal(await statusWith(stale, live), 200);
      assert.equal(await statusWith(live, stale, 'junk'), 200);
      assert.equal(await statusWith(live, await a.tokenOf(BOB)), 400);
    });

    test('a record that is damaged or of a later version names nobody', async (t) => {
      const { a, store, admin } = await replica(t);
      const token = await a.tokenOf();
      const key = `${store.prefix}session:${(await admin.list()).sessions[0].id}`;
      for (const text of [(await store.get(key)).replace('"v":1', '"v":2'), 'null', '{']) {
        await store.set(key, text, MINUTE);
        assert.equal(await a.statusOf(token), 401);
      }
    });

    test('the maximum ends the oldest, also under a race of replicas', async (t) => {
      const { a, b, admin } = await replicas(t, { session: { max: 2 } });
      const tokens = [await a.tokenOf(), await b.tokenOf(), await a.tokenOf()];
      assert.deepEqual(await several(3, (n) => a.statusOf(tokens[n])), [401, 200, 200]);
      const answers = await several(24, (n) => [a, b][n % 2].logIn());
      assert.deepEqual([...new Set(answers.map(({ status }) => status))], [200]);
      assert.equal((await admin.list()).total, 2);
    });

    test('the maximum refuses the newest, also under a race of replicas', async (t) => {
      const { a, b, admin } = await replicas(t, { session: { max: 2, atMax: 'refuse' } });
      const answers = await several(24, (n) => [a, b][n % 2].logIn());
      const admitted = answers.filter(({ status }) => status === 200);
      assert.equal(admitted.length, 2);
      assert.equal(answers.filter((answer) => answer.json().code === 'too_many_sessions').length, 22);
      assert.equal((await admin.list()).total, 2);
      const again = await a.logIn(ALICE, withCookie(SESSION, admitted[0].json().token).headers);
      assert.equal(again.status, 200);
    });

    test('sessions are listed within a limit, and revoked by id, by user or all', async (t) => {
      const { a, b, admin } = await replicas(t, { rememberMe: true });
      const cookies = await remembered(a);
      const bob = await a.tokenOf(BOB);
      await several(110, () => b.tokenOf());
      const some = await admin.list({ limit: 3 });
      assert.deepEqual([some.sessions.length, some.total], [3, 112]);

      const [{ id, method }] = (await admin.list({ user: 'bob' })).sessions;
      assert.deepEqual([method, await admin.revoke({ id }), await admin.revoke({ id })], ['password', 1, 0]);
      await ends(b, bob);
      const other = await a.tokenOf(BOB);
      assert.equal(await admin.revoke({ user: 'alice' }), 111);
      assert.equal((await resume(b, cookies[REMEMBER])).status, 401);
      assert.equal(await b.statusOf(other), 200);
      assert.equal(await admin.revoke({ all: true }), 1);
    });

    test('parallel requests share one remember-me token, and a replay after the grace ends the series', async (t) => {
      const advance = clockOf(t);
      const { a, b, admin } = await replicas(t, { rememberMe: { grace: '1m' }, session: { max: 1 } });
      const first = (await remembered(a))[REMEMBER];
      const answers = await several(8, (n) => resume([a, b][n % 2], first));
      const next = cookiesOf(answers[0]);
      for (const answer of answers) assert.deepEqual([answer.status, cookiesOf(answer)], [200, next]);
      assert.notEqual(next[REMEMBER], first);
      assert.equal((await admin.list()).total, 1);
      assert.equal(await a.statusOf(next[SESSION], '/fresh/x'), 403);

      advance(2 * MINUTE);
      assert.equal((await resume(a, first)).status, 401);
      assert.equal((await resume(b, next[REMEMBER])).status, 401);
      assert.equal(await a.statusOf(next[SESSION]), 401);
      await until(() => a.lines.some(({ message, user }) => /stolen/.test(message) && user === 'alice'));
    });

    test('remember-me outlasts the session, and ends with logout, a new password or its lifetime', async (t) => {
      const advance = clockOf(t);
      const { a } = await replica(t, { rememberMe: true });
      const [kept, out, changed] = await several(3, async () => (await remembered(a))[REMEMBER]);
      advance(24 * 60 * MINUTE);
      const resumed = await resume(a, kept, '/_auth/me');
      assert.equal(resumed.json().rememberMe, true);

      await a.send('/_auth/logout', { method: 'POST', ...withCookie(REMEMBER, out) });
      assert.equal((await resume(a, out)).status, 401);
      await a.reloadLogin({ rememberMe: true, users: [{ ...USERS[0], password: '{noop}other' }] });
      assert.equal((await resume(a, changed)).status, 401);
      await a.reloadLogin({ rememberMe: true });
      advance(14 * 24 * 60 * MINUTE);
      assert.equal((await resume(a, cookiesOf(resumed)[REMEMBER])).status, 401);
    });

    test('failures are counted across replicas', async (t) => {
      const { a, b } = await replicas(t);
      const answers = await several(40, (n) => [a, b][n % 2].logIn({ ...ALICE, password: `guess ${n}` }));
      assert.equal(answers.filter(({ status }) => status === 401).length, 8);
      assert.equal(answers.filter(({ status }) => status === 429).length, 32);
      assert.equal((await b.logIn()).status, 429);
    });
  });
}

test('changing or removing a file user reaches live sessions and open streams', async (t) => {
  const gateway = await startLogin(t, { rememberMe: true });
  const remembered = cookiesOf(await gateway.logIn({ ...ALICE, rememberMe: true }))[REMEMBER];
  const identified = await gateway.gateway.snapshot.identifier.identify(requestOf(withCookie(REMEMBER, remembered)));
  const recheck = () => identified.recheck(gateway.gateway.snapshot.identifier);
  const token = await gateway.tokenOf();

  await gateway.reloadLogin({ users: [{ ...USERS[0], authorities: ['ROLE_USER'] }] });
  assert.equal(await gateway.statusOf(token, '/admin/x'), 403);
  assert.deepEqual(recheck().principal.authorities, ['ROLE_USER']);
  const changes = [[{ ...USERS[0], enabled: false }], [{ ...USERS[0], password: '{noop}new' }], [USERS[1]]];
  for (const login of [...changes.map((users) => ({ users })), null]) {
    await gateway.reloadLogin(login);
    assert.equal(await gateway.statusOf(token), 401);
    assert.equal(recheck().outcome, 'rejected');
  }
});

test("the gateway's token reaches no backend, and the backend's own credentials do", async (t) => {
  const session = { from: ['bearer', 'header:X-Token', 'cookie:app'] };
  const gateway = await startLogin(t, { session });
  const token = await gateway.tokenOf();
  const seen = async (path, headers) => (await gateway.send(path, { headers })).json().headers;
  const own = { authorization: `bearer ${token}`, 'x-token': token, X_Token: token, cookie: `a=1; app="${token}"` };
  for (const path of ['/page', '/public/x']) {
    const headers = await seen(path, { ...own, 'x-empty': '' });
    assert.deepEqual([headers['x-auth-user'], headers.cookie, headers['x-empty']], ['alice', 'a=1', '']);
    assert.ok(!JSON.stringify(headers).includes(token));
  }
  const others = { authorization: 'Bearer gh1_theirs', 'x-token': 'theirs', cookie: `app=theirs; ${SESSION}=${token}` };
  const headers = await seen('/page', others);
  assert.deepEqual(
    [headers.authorization, headers['x-token'], headers.cookie],
    ['Bearer gh1_theirs', 'theirs', 'app=theirs'],
  );
});

test('a tool that is given real cookies neither renews the session nor rotates remember-me', async (t) => {
  const advance = clockOf(t);
  const gateway = await startLogin(t, { rememberMe: true });
  const cookies = cookiesOf(await gateway.logIn({ ...ALICE, rememberMe: true }));
  const headers = ['Cookie', `${SESSION}=${cookies[SESSION]}; ${REMEMBER}=${cookies[REMEMBER]}`];
  const named = async () =>
    (await callerNamedBy(gateway.gateway.snapshot, { method: 'GET', url: '/', headers })).principal?.name;
  advance(20 * MINUTE);
  assert.equal(await named(), 'alice');
  advance(20 * MINUTE);
  assert.equal(await named(), undefined);
  advance(MINUTE);
  assert.equal((await gateway.send('/page', withCookie(REMEMBER, cookies[REMEMBER]))).status, 200);
});

test('an answer that hands out a session is not cacheable, whatever the backend says', async (t) => {
  const headers = { 'Cache-Control': 'public, max-age=600', 'CDN-Cache-Control': 'max-age=600' };
  const handle = (_request, response) => response.writeHead(200, headers).end();
  const gateway = await startLogin(t, { rememberMe: true }, { handle });
  const cookies = cookiesOf(await gateway.logIn({ ...ALICE, rememberMe: true }));
  const answer = await gateway.send('/public/logo.png', withCookie(REMEMBER, cookies[REMEMBER]));
  assert.deepEqual([answer.headers['cache-control'], answer.headers['cdn-cache-control']], ['no-store', undefined]);
  const later = await gateway.send('/public/logo.png', bearer(cookiesOf(answer)[SESSION]));
  assert.equal(later.headers['cache-control'], headers['Cache-Control']);
});

test('with Redis down, login and logout are a 503 and the cookie stays', needsRedis, async (t) => {
  const redis = await startRedis();
  t.after(() => redis.stop());
  const gateway = await startLogin(t, {}, { redis: { url: redis.url, timeout: '2s' } });
  const token = await until(() => gateway.tokenOf());
  await redis.stop();
  const out = gateway.send('/_auth/logout', { method: 'POST', ...withCookie(SESSION, token) });
  for (const answer of await Promise.all([gateway.logIn(), out])) {
    assert.deepEqual([answer.status, cookiesOf(answer)], [503, {}]);
  }
});

test('a WebSocket opened by remember-me gets the new cookies, and closes at logout', { timeout: 30_000 }, async (t) => {
  const gateway = await startLogin(t, { rememberMe: true });
  new WebSocketServer({ server: gateway.backend.server });
  const remembered = cookiesOf(await gateway.logIn({ ...ALICE, rememberMe: true }))[REMEMBER];
  const socket = new WebSocket(`ws://127.0.0.1:${gateway.port}/chat`, withCookie(REMEMBER, remembered));
  t.after(() => socket.terminate());
  const [handshake] = await once(socket, 'upgrade');
  await gateway.send('/_auth/logout', { method: 'POST', ...bearer(cookiesOf(handshake)[SESSION]) });
  await once(socket, 'close');
  await until(() => gateway.lines.some(({ message }) => message === 'an open stream was closed'));
  assert.ok(!gateway.lines.some(({ message }) => /stolen/.test(message)));
});

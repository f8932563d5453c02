import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { SignJWT } from 'jose';
import { buildIdentity, controlClock } from '../support/identity.js';
import { needsRedis } from '../support/redis.js';
import { AMBIGUOUS, identityContext, identityOf, verdictOf, withRedis } from '../support/stored-sessions.js';
import { until } from '../support/wait.js';

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const JWT = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJ4In0.c2ln';

describe('the redis identity', needsRedis, () => {
  const redis = withRedis();
  let context, identify, either;
  const put = (key, value) => redis.client.set(key, JSON.stringify(value));
  const nameOf = async (answer) => (await answer).principal?.name;
  const warm = (token) =>
    until(async () => {
      const answer = identify(bearer(token));
      return answer instanceof Promise ? void (await answer) : answer;
    });

  before(async () => {
    ({ context } = redis);
    identify = await identityOf({ type: 'redis' }, context);
    either = await identityOf({ type: 'redis', from: ['bearer', 'cookie:sid', 'header:X-Token'] }, context);
    await put('session:a1', { name: 'alice', roles: ['ROLE_USER'], dept: 7 });
    await put('session:b2', { name: 'bob', roles: 'read, write' });
  });

  test('reads a JSON string from its type alone', async () => {
    const { kind, ambient, principal } = await identify(bearer('a1'));
    assert.deepEqual(
      [kind, ambient, principal.authorities, principal.attributes.dept],
      ['redis', false, ['ROLE_USER'], 7],
    );
    assert.deepEqual((await identify(bearer('b2'))).principal.authorities, ['read', 'write']);
    assert.equal((await identify(bearer('nobody'))).outcome, 'rejected');
    assert.equal((await identify({})).outcome, 'absent');
  });

  test('reaches JSON in the fields of a hash, and leaves other text as it is', async () => {
    await redis.client.hset('h:1', { user: '{"login":"carol"}', roles: '["a"]', scope: 'b c', nick: '"x"', odd: '{x' });
    const entry = { type: 'redis', key: 'h:{token}', name: '/user/login', authorities: ['roles', 'scope'] };
    const { principal } = await (await identityOf(entry, context))(bearer('1'));
    assert.deepEqual([principal.name, principal.authorities], ['carol', ['a', 'b', 'c']]);
    assert.deepEqual([principal.attributes.nick, principal.attributes.odd], ['"x"', '{x']);
  });

  test("takes no class name of Jackson's for an authority", async () => {
    await put('session:typed', { '@class': 'com.example.User', name: 'dan', roles: ['java.util.ArrayList', ['a']] });
    assert.deepEqual((await identify(bearer('typed'))).principal.authorities, ['a']);
  });

  test('reads no neighbouring key', async () => {
    for (const token of ['*', '../x', 'expires:abc', 'x'.repeat(8192), 'a b', '{a1}']) {
      await put(`session:${token}`, { name: 'neighbour' });
      assert.equal((await identify(bearer(token))).reason, 'malformed');
      assert.equal((await either({ cookie: `sid=${encodeURIComponent(token)}` })).reason, 'malformed');
    }
  });

  test("never reaches the gateway's own keys", async () => {
    await put('gatehouse:x', { name: 'inside' });
    const reaching = await identityOf({ type: 'redis', key: '{token}:x' }, context);
    assert.equal((await reaching(bearer('gatehouse'))).outcome, 'rejected');
  });

  test('a warm request is synchronous, and its answer outlives a renewal but not a change', async () => {
    await put('session:w', { name: 'wanda' });
    const first = await warm('w');
    assert.equal(await warm('w'), first);
    await redis.client.expire('session:w', 600);
    await until(() => identify(bearer('w')) instanceof Promise, 'the invalidation');
    assert.equal(await warm('w'), first);
    await put('session:w', { name: 'walter' });
    await until(async () => (await nameOf(identify(bearer('w')))) === 'walter');
    await redis.client.del('session:w');
    await until(async () => (await identify(bearer('w'))).reason === 'no_session');
  });

  test('refuses two different tokens, wherever a backend might find the second', async () => {
    for (const headers of [
      { cookie: 'sid=a1; sid=b2' },
      { cookie: ['sid=a1', 'sid=b2'] },
      { cookie: 'x=1, sid=b2; sid=a1' },
      { cookie: 'x=1 sid=b2; sid=a1' },
      { cookie: 'x="1"sid=b2; sid=a1' },
      { cookie: 'sid="\\142\\062"; sid=a1' },
      { cookie: 'sid=a1', authorization: 'Bearer b2' },
      { cookie: 'sid=a1', authorization: 'Bearer b2 junk' },
      { cookie: 'sid=a1', authorization: 'b2' },
      { cookie: 'sid=a1', x_token: 'b2' },
      { authorization: ['Bearer a1', 'bearer b2'] },
    ]) {
      assert.equal(await verdictOf(either, headers), AMBIGUOUS, JSON.stringify(headers));
    }
  });

  test("accepts repeats and other programs' credentials beside the cookie", async () => {
    for (const [headers, ambient] of [
      [{ cookie: 'other=100%; sid=a1; sid="a1"; sid=%611; sid=' }, true],
      [{ cookie: 'xsid=b2; back=/a?sid=b2; sid=a1' }, true],
      [{ cookie: 'sid=a1', authorization: 'Basic YTpi' }, true],
      [{ cookie: 'sid=a1', ...bearer(JWT) }, true],
      [{ cookie: 'sid=a1', ...bearer('a1') }, false],
    ]) {
      const answer = await either(headers);
      assert.deepEqual([answer.principal?.name, answer.ambient], ['alice', ambient], JSON.stringify(headers));
    }
    assert.equal(either({ cookie: 'sid=a1', ...bearer(JWT) }).principal.name, 'alice');
  });

  test('a JWT may name a session, and is then no bystander beside a cookie', async () => {
    const token = `${JWT}2`;
    await put(`session:${token}`, { name: 'jo' });
    assert.equal(await nameOf(either(bearer(token))), 'jo');
    assert.equal(await verdictOf(either, { cookie: 'sid=a1', ...bearer(token) }), AMBIGUOUS);
  });

  test('a session that moves to another of the keys is found there', async () => {
    const identify = await redis.identity({ type: 'redis', key: ['old:{token}', 'new:{token}'] });
    await put('old:m1', { name: 'before' });
    assert.equal(await nameOf(identify(bearer('m1'))), 'before');
    await redis.client.multi().del('old:m1').set('new:m1', '{"name":"after"}').exec();
    await until(async () => (await nameOf(identify(bearer('m1')))) === 'after');
  });

  test('a JWT that a later entry accepts costs no look-up for a while', async (t) => {
    const advance = controlClock(t);
    const secret = 'an-invented-secret-of-over-32-bytes';
    const entries = [{ type: 'redis' }, { type: 'jwt', secret }];
    const { bearer: identify } = await buildIdentity(t, entries, { context: { store: redis.context.store } });
    const signing = new SignJWT({ sub: 'omar' }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1h');
    const token = await signing.sign(Buffer.from(secret));
    await identify(token);
    assert.equal(identify(token).principal.name, 'omar');
    await put(`session:${token}`, { name: 'stored' });
    advance(10_000);
    assert.equal(await nameOf(identify(token)), 'stored');
  });

  test('a value that cannot be read is counted and logged by cause, without its content', async () => {
    for (const [cause, value] of [
      ['malformed', '{"name":"hunter2'],
      ['unknown_encoding', '-4'],
      ['too_large', JSON.stringify({ name: 'hunter2', pad: 'x'.repeat(2 ** 20) })],
      ['too_deep', `{"name":"hunter2","a":${'['.repeat(300)}${']'.repeat(300)}}`],
      ['too_many_values', JSON.stringify({ name: 'hunter2', a: Array(100_001).fill(0) })],
    ]) {
      await redis.client.set(`session:${cause}`, value);
      assert.equal((await identify(bearer(cause))).outcome, 'rejected');
      assert.equal(context.metric('gatehouse_sessions_unreadable_total', { kind: 'redis', cause }), 1, cause);
      assert.match(context.lines.at(-1).cause, /^the session cannot be read: ./);
    }
    assert.doesNotMatch(JSON.stringify(context.lines), /hunter2/);
  });

  test('may name its own Redis, and writes nothing to it', async (t) => {
    const own = identityContext();
    t.after(() => own.resources.release());
    const changes = async () => /rdb_changes_since_last_save:(\d+)/.exec(await redis.client.info('persistence'))[1];
    const earlier = await changes();
    const elsewhere = await identityOf({ type: 'redis', redis: { url: redis.url } }, own);
    assert.equal(await nameOf(elsewhere(bearer('a1'))), 'alice');
    assert.deepEqual([own.problems.all, await changes()], [[], earlier]);
  });
});

test('settings that cannot work are reported at load', async () => {
  for (const [entry, severity, cause] of [
    [{}, 'warning', /in-process store will hold no redis sessions/],
    [{ key: 'session:{id}' }, 'error', /same for every caller/],
    [{ key: 'gatehouse:session:{token}' }, 'error', /gateway's own keys/],
  ]) {
    const context = identityContext();
    await identityOf({ type: 'redis', ...entry }, context);
    await context.resources.release();
    assert.match(context.problems.all.find((problem) => problem.severity === severity).cause, cause);
  }
});

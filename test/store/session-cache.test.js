import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { needsRedis, startRedis } from '../support/redis.js';
import { startRelay } from '../support/relay.js';
import { asText, isWarm, openTestStore, untilGone, warmUp } from '../support/store.js';
import { until } from '../support/wait.js';

describe('the session cache', needsRedis, () => {
  let redis;
  let app;
  before(async () => {
    redis = await startRedis({ args: ['--enable-debug-command', 'yes'] });
    app = redis.client;
  });
  after(() => redis.stop());
  beforeEach(() => app.flushall());

  const info = async (section, pattern) => Number(pattern.exec(await app.info(section))?.[1] ?? 0);
  const reads = () => info('commandstats', /cmdstat_pttl:calls=(\d+)/);

  /** A store whose two connections can be frozen and cut one by one, with `s` cached. */
  async function relayed(t) {
    const relay = await startRelay(redis.port);
    const opened = openTestStore(t, `redis://127.0.0.1:${relay.port}`);
    t.after(() => relay.stop());
    await app.set('s', 'alice');
    await warmUp(opened.sessions, 's', 'alice');
    const [commands, notices] = relay.links;
    return { ...opened, relay, commands, notices };
  }

  test('asks Redis once for a session, however many callers want it', async (t) => {
    const { store, sessions, figure } = openTestStore(t, redis.url);
    await store.set('s', 'alice', 60_000);
    const before = await reads();
    const answers = await Promise.all(Array.from({ length: 50 }, () => sessions.get('s')));
    assert.deepEqual(new Set(answers), new Set(['alice']));
    for (let n = 0; n < 10; n++) assert.equal(sessions.get('s'), 'alice');
    assert.equal((await reads()) - before, 1);
    const figures = ['hits_total', 'misses_total', 'entries', 'active'].map((name) => figure(`session_cache_${name}`));
    assert.deepEqual(figures, [10, 50, 1, 1]);
  });

  for (const [change, make] of [
    ['a delete', () => app.del('s')],
    ['a rename', () => app.rename('s', 'other')],
    ['a shortened life', () => app.pexpire('s', 1)],
    ['a change of type', () => app.multi().del('s').rpush('s', 'x').exec()],
    ['FLUSHALL', () => app.flushall()],
    ['FLUSHDB', () => app.flushdb('ASYNC')],
  ]) {
    test(`learns of ${change} by another program, and goes on caching`, async (t) => {
      const { sessions } = openTestStore(t, redis.url);
      await app.set('s', 'alice');
      await warmUp(sessions, 's', 'alice');
      await make();
      await untilGone(sessions, 's');
      await app.set('s', 'bob');
      await warmUp(sessions, 's', 'bob');
    });
  }

  test('learns of a change to a key with commas and letters outside ASCII', async (t) => {
    const { sessions } = openTestStore(t, redis.url);
    await app.set('a,Иван 😀', 'x');
    await warmUp(sessions, 'a,Иван 😀', 'x');
    await app.del('a,Иван 😀');
    await untilGone(sessions, 'a,Иван 😀');
  });

  test('expires a session that Redis has not got round to expiring', async (t) => {
    await app.debug('set-active-expire', 0);
    t.after(() => app.debug('set-active-expire', 1));
    const { sessions } = openTestStore(t, redis.url);
    await until(
      async () => (await app.set('s', 'alice', 'PX', 300)) && (await sessions.get('s')) && isWarm(sessions, 's'),
    );
    await sleep(310);
    assert.equal(await sessions.get('s'), undefined);
  });

  test('reads hashes as bytes, whole or by field, and either type where both may occur', async (t) => {
    const { store } = openTestStore(t, redis.url);
    const read = (format, key) => store.lookup({ ...format, decode: (record) => record }).get(key);
    const [bytes, text] = [Buffer.from([0xac, 0xed, 0]), Buffer.from('x')];
    await app.multi().hset('h', { a: bytes, b: text }).set('s', bytes).sadd('set', 'x').exec();
    const hash = (fields) => ({ type: 'hash', fields: new Map(Object.entries(fields)) });
    assert.deepEqual(await read({ type: 'hash' }, 'h'), hash({ a: bytes, b: text }));
    assert.deepEqual(await read({ type: 'hash', fields: ['none', 'b'] }, 'h'), hash({ b: text }));
    assert.deepEqual(await read({ type: 'hash', fields: ['none'] }, 'h'), hash({}));
    assert.equal(await read({ type: 'hash', fields: ['a'] }, 'missing'), undefined);
    assert.equal(await read({ type: 'string' }, 'h'), undefined);
    const either = store.lookup({ type: 'string-or-hash', decode: (record) => record.type });
    const types = [await either.get('h'), await either.get('s'), await either.get('set'), await either.get('missing')];
    assert.deepEqual(types, ['hash', 'string', undefined, undefined]);
  });

  test('hands the decoder what the key last decoded to', async (t) => {
    const { store, figure } = openTestStore(t, redis.url);
    const history = store.lookup({ type: 'string', decode: ({ bytes }, previous = '') => previous + bytes });
    await app.set('s', 'a');
    await warmUp(history, 's', 'a');
    await app.set('s', 'b');
    await until(() => figure('session_cache_invalidations_total') === 1);
    assert.equal(await history.get('s'), 'ab');
  });

  test('neither caches nor joins a read that a delete has overtaken', async (t) => {
    const { sessions, commands, figure } = await relayed(t);
    await app.set('slow', 'mallory');
    commands.freeze('replies');
    const overtaken = sessions.get('slow');
    await until(() => commands.replies.includes('mallory'));
    // Reports come in order, so the one for `s` shows that the one for `slow` has arrived.
    await app.del('slow');
    await app.del('s');
    await until(() => figure('session_cache_invalidations_total') === 1);
    const later = sessions.get('slow');
    commands.thaw();
    assert.equal(await overtaken, 'mallory');
    assert.deepEqual([await sessions.get('slow'), await later], [undefined, undefined]);
  });

  test('does not cache an overtaken read that nobody follows', async (t) => {
    const { sessions, commands, notices } = await relayed(t);
    await app.set('slow', 'mallory');
    commands.freeze('replies');
    const overtaken = sessions.get('slow');
    await until(() => commands.replies.includes('mallory'));
    await app.del('slow');
    await until(() => notices.replies.includes('slow'));
    commands.thaw();
    await overtaken;
    await untilGone(sessions, 'slow');
  });

  test('sees its own write before Redis reports it', async (t) => {
    const { store, sessions, notices } = await relayed(t);
    notices.freeze();
    await store.delete('s');
    assert.equal(await sessions.get('s'), undefined);
  });

  for (const connection of ['commands', 'notices']) {
    test(`drops what it holds when the connection for ${connection} is lost`, async (t) => {
      const opened = await relayed(t);
      opened.notices.freeze();
      await app.del('s');
      opened[connection].cut();
      await until(() => opened.relay.links.length === 2 && !opened.relay.links.includes(opened.notices));
      assert.equal(await opened.sessions.get('s'), undefined);
      await app.set('s', 'bob');
      await warmUp(opened.sessions, 's', 'bob');
    });
  }

  test('is not used once the link has gone unproven for five seconds', async (t) => {
    const { sessions, notices, figure } = await relayed(t);
    notices.freeze();
    await app.del('s');
    assert.equal(sessions.get('s'), 'alice');
    const now = performance.now.bind(performance);
    t.mock.method(performance, 'now', () => now() + 5000);
    assert.equal(figure('session_cache_active'), 0);
    assert.equal(await sessions.get('s'), undefined);
  });

  test('stays within its limits across any number of lookups', async (t) => {
    const keys = Array.from({ length: 40 }, (_, n) => `s${n}`);
    await app.mset(keys.flatMap((key) => [key, 'x'.repeat(1000)]));
    for (const [cache, most] of [
      [{ entries: 10 }, 10],
      [{ size: '5KB' }, 5],
    ]) {
      const { store, figure } = openTestStore(t, { url: redis.url, cache });
      for (const key of keys) assert.equal((await store.lookup(asText).get(key)).length, 1000);
      assert.equal(figure('session_cache_entries'), most);
    }
  });

  test('lets a flood of unknown tokens fill neither itself nor the tracking table', async (t) => {
    const { store, sessions, figure } = openTestStore(t, redis.url);
    for (let batch = 0; batch < 5; batch++) {
      const tokens = Array.from({ length: 1000 }, (_, n) => `unknown:${batch}:${n}`);
      await Promise.all(tokens.flatMap((token) => [sessions.get(token), store.get(`own:${token}`)]));
    }
    assert.equal(figure('session_cache_entries'), 0);
    assert.ok((await info('stats', /tracking_total_keys:(\d+)/)) <= 1000);
    await app.set('s', 'alice');
    assert.equal(await sessions.get('s'), 'alice');
    assert.equal(sessions.get('s'), 'alice');
    await app.del('s');
    await untilGone(sessions, 's');
  });

  test('can be turned off', async (t) => {
    const { sessions, figure } = openTestStore(t, { url: redis.url, cache: false });
    await app.set('s', 'alice');
    assert.equal(await sessions.get('s'), 'alice');
    await app.del('s');
    assert.deepEqual([await sessions.get('s'), figure('session_cache_active')], [undefined, 0]);
  });
});

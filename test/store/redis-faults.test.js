import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { freePort } from '../support/ports.js';
import { startProgram } from '../support/programs.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { startRelay } from '../support/relay.js';
import { openTestStore, startLoad, untilGone, warmUp } from '../support/store.js';
import { until } from '../support/wait.js';

async function redisFor(t, options) {
  const redis = await startRedis(options);
  t.after(() => redis.stop());
  return redis;
}

async function behindRelay(t, redis, settings) {
  const relay = await startRelay(redis.port);
  t.after(() => relay.stop());
  return { relay, ...openTestStore(t, { url: `redis://127.0.0.1:${relay.port}`, ...settings }) };
}

describe('a single Redis on a bad day', needsRedis, () => {
  test('a first command waits for the connection, and the store is ready from then on', async (t) => {
    const port = await freePort();
    const { store, figure } = openTestStore(t, `redis://127.0.0.1:${port}`);
    const first = store.count('n', 60_000);
    await until(() => /not connected yet.*ECONNREFUSED/.test(store.whyNotReady()));
    const redis = await redisFor(t, { port });
    assert.equal((await first).count, 1);
    await redis.stop();
    await until(() => figure('store_up') === 0);
    assert.equal(store.whyNotReady(), undefined);
  });

  test('a stop under load is an outage, never a logout, and ends by itself', async (t) => {
    const redis = await redisFor(t);
    const opened = openTestStore(t, { url: redis.url, timeout: '500ms' });
    const messages = [];
    opened.store.subscribe('news', (message) => messages.push(message));
    const load = startLoad(t, opened);
    await redis.client.set('s', 'alice');
    await warmUp(opened.sessions, 's', 'alice');
    await redis.stop();
    await until(() => load.unavailable > 20);
    await assert.rejects(opened.sessions.get('s'), { name: 'Unavailable' });
    assert.ok(opened.figure('store_errors_total', { reason: 'connection' }) > 0);

    const { client } = await redisFor(t, { port: redis.port });
    await load.untilHealthy();
    await untilGone(opened.sessions, 's');
    await until(async () => (await client.publish('news', 'back')) && messages.includes('back'));
    assert.deepEqual(load.wrong, []);
  });

  test('a silent relay brings timeouts, no growing queue, and recovery', async (t) => {
    const redis = await redisFor(t);
    const { relay, sessions, figure } = await behindRelay(t, redis, { timeout: '500ms' });
    await redis.client.set('s', 'alice');
    await warmUp(sessions, 's', 'alice');
    relay.freeze();
    await redis.client.del('s');
    const long = 'x'.repeat(8000);
    const flood = await Promise.allSettled(Array.from({ length: 1500 }, (_, n) => sessions.get(`${n}${long}`)));
    assert.deepEqual(new Set(flood.map(({ reason }) => reason?.name)), new Set(['Unavailable']));
    assert.ok(figure('store_errors_total', { reason: 'overload' }) > 300);
    await until(() => figure('store_up') === 0);
    await assert.rejects(sessions.get('s'), { name: 'Unavailable' });
    relay.thaw();
    await untilGone(sessions, 's');
  });

  test('a read outlives a lost connection, and a write is not sent twice', async (t) => {
    const redis = await redisFor(t);
    const { relay, store } = await behindRelay(t, redis);
    await store.set('s', 'alice', 60_000);
    relay.links[0].freeze('replies');
    const [read, write] = [store.get('s'), assert.rejects(store.count('n', 60_000), { name: 'Unavailable' })];
    await until(() => redis.client.get('n'));
    relay.cut();
    await write;
    assert.deepEqual([await read, await store.get('n')], ['alice', '1']);
  });

  for (const [trigger, follow] of [
    ['writes meet READONLY', (store) => Promise.all(['a', 'b', 'c'].map((key) => store.set(key, 'x', 60_000)))],
    ['it only reads', () => {}],
  ]) {
    test(`the address is followed to the new primary when ${trigger}`, async (t) => {
      const [former, next] = await Promise.all([redisFor(t), redisFor(t)]);
      const { relay, store, sessions } = await behindRelay(t, former);
      await former.client.set('s', 'alice');
      await warmUp(sessions, 's', 'alice');
      relay.target = next.port;
      await former.client.replicaof('127.0.0.1', await freePort());
      await follow(store);
      await untilGone(sessions, 's');
    });
  }

  test('a write that only ever finds a replica fails with the cause', async (t) => {
    const redis = await redisFor(t, { args: ['--replicaof', '127.0.0.1', await freePort()] });
    const { store, sessions } = openTestStore(t, { url: redis.url, timeout: '500ms' });
    await untilGone(sessions, 's');
    await until(() => store.set('s', 'x', 1000).catch((error) => /READONLY/.test(error.message)));
  });

  test('a full Redis refuses writes with the cause, and still serves reads', async (t) => {
    const redis = await redisFor(t);
    const { store, sessions, figure } = openTestStore(t, redis.url);
    await redis.client.set('s', 'alice');
    await redis.client.config('set', 'maxmemory', 1);
    await assert.rejects(store.set('other', 'x', 1000), { name: 'Unavailable', message: /OOM/ });
    assert.deepEqual([await sessions.get('s'), figure('store_errors_total', { reason: 'refused' })], ['alice', 1]);
  });

  test('closing lets work finish and the process exit, whether or not Redis is there', async (t) => {
    const redis = await redisFor(t);
    const absent = `127.0.0.1:${await freePort()}`;
    const script = `
      import { openTestStore } from '${new URL('../support/store.js', import.meta.url)}';
      const open = (settings) => openTestStore({ after() {} }, settings).store;
      const absent = ['redis://${absent}', { cluster: '${absent}' }, { sentinel: { name: 'a', nodes: '${absent}' } }];
      const stores = ['${redis.url}', undefined, ...absent].map(open);
      for (const store of stores) store.subscribe('news', () => {});
      const work = stores.slice(0, 2).map((store) => store.set('s', 'alice', 60000));
      await Promise.all([...work, ...stores.map((store) => store.close())]);`;
    const program = startProgram(process.execPath, ['--input-type=module', '-e', script]);
    assert.equal(await program.exited, 0, program.stderr);
    assert.equal(await redis.client.get('s'), 'alice');
  });
});

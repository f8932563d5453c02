import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { after, before, describe, test } from 'node:test';
import { needsRedis, startRedis } from '../support/redis.js';
import { startCluster } from '../support/redis-topologies.js';
import { asText, isWarm, openTestStore } from '../support/store.js';
import { until } from '../support/wait.js';

const MINUTE = 60_000;

const implementations = [
  ['the in-process store', {}, async () => ({ stop() {} })],
  ['Redis', needsRedis, async () => startRedis().then((redis) => ({ ...redis, settings: redis.url }))],
  ['Redis Cluster', needsRedis, () => startCluster({ nodeTimeoutMs: 15_000 })],
];

for (const [name, options, start] of implementations) {
  describe(name, options, () => {
    let servers;
    before(async () => {
      servers = await start();
    });
    after(() => servers.stop());
    const contract = (title, body) =>
      test(title, (t) => body({ ...openTestStore(t, servers.settings), key: `gatehouse:test:${randomUUID()}` }));

    contract('gives back what was set, until it is deleted', async ({ store, key }) => {
      assert.equal(await store.get(key), undefined);
      for (const value of ['Иван\r\n\0', '']) {
        await store.set(key, value, MINUTE);
        assert.equal(await store.get(key), value);
      }
      assert.deepEqual([await store.delete(key), await store.delete(key)], [true, false]);
      assert.equal(await store.get(key), undefined);
    });

    contract('forgets a key when its time is up', async ({ store, sessions, key }) => {
      await store.set(key, 'a', 50.5);
      await until(async () => (await sessions.get(key)) === undefined && (await store.get(key)) === undefined);
      assert.equal(await store.expire(key, MINUTE), false);
      assert.equal(await store.delete(key), false);
    });

    contract('changes the time to live of a key that exists', async ({ store, sessions, key }) => {
      await store.set(key, 'a', 60 * MINUTE);
      assert.equal(await sessions.get(key), 'a');
      assert.equal(await store.expire(key, 20), true);
      await until(async () => (await sessions.get(key)) === undefined);
    });

    contract('lets only one caller take a value', async ({ store, key }) => {
      await store.set(key, 'a', MINUTE);
      const taken = await Promise.all([store.take(key), store.take(key), store.take(key)]);
      assert.deepEqual(taken.sort(), ['a', undefined, undefined]);
    });

    contract('compares and sets, telling an empty value from a missing one', async ({ store, key }) => {
      const steps = [
        ['', 'a', false],
        [undefined, undefined, true],
        [undefined, '', true],
        [undefined, 'a', false],
        ['', '=é', true],
        ['é', 'b', false],
        ['=é', undefined, true],
        [undefined, 'last', true],
      ];
      for (const [from, to, done] of steps) assert.equal(await store.compareAndSet(key, from, to, MINUTE), done);
      const racers = await Promise.all(['x', 'y', 'z'].map((next) => store.compareAndSet(key, 'last', next, 30)));
      assert.equal(racers.filter(Boolean).length, 1);
      await until(async () => (await store.get(key)) === undefined);
    });

    contract('counts within a window that later counts do not prolong', async ({ store, key }) => {
      const counts = await Promise.all([1, 2, 3].map(() => store.count(key, MINUTE)));
      assert.deepEqual(counts.map(({ count }) => count).sort(), [1, 2, 3]);
      const { resetsInMs } = await store.count(key, 60 * MINUTE);
      assert.ok(resetsInMs > 0 && resetsInMs <= MINUTE);
      assert.equal(await store.get(key), '4');
      await store.count(`${key}:short`, 100);
      await until(async () => (await store.count(`${key}:short`, 100)).count === 1);
    });

    contract('lists keys by a prefix in which no character is a wildcard', async ({ store, key }) => {
      const wanted = Array.from({ length: 30 }, (_, n) => `${key}[a]*?\\${n}`);
      await Promise.all([...wanted, `${key}a-b0`].map((name) => store.set(name, '', MINUTE)));
      const listed = [];
      for await (const name of store.keys(`${key}[a]*?\\`)) listed.push(name);
      assert.deepEqual(listed.sort(), wanted.sort());
    });

    contract('reads no neighbour of an odd key', async ({ store, sessions, key }) => {
      for (const name of ['a', 'x', '\ufffd']) await store.set(`${key}:${name}`, 'secret', MINUTE);
      for (const token of ['*', '?', '../x', 'a\r\nGET a', 'a\0', 'a ', '{a}', '\ud800', 'a'.repeat(8192)]) {
        assert.equal(await sessions.get(`${key}:${token}`), undefined);
      }
    });

    contract('answers a warm lookup at once, with the same decoded value', async ({ store, key }) => {
      const objects = store.lookup({ type: 'string-or-hash', decode: ({ bytes }) => JSON.parse(bytes) });
      await store.set(key, '{"name":"alice"}', MINUTE);
      await until(() => isWarm(objects, key));
      assert.deepEqual(objects.get(key), { name: 'alice' });
      assert.equal(objects.get(key), objects.get(key));
    });

    contract('shows its own writes to lookups at once', async ({ store, sessions, key }) => {
      for (let round = 0; round < 20; round++) {
        await store.set(key, `set ${round}`, MINUTE);
        assert.equal(await sessions.get(key), `set ${round}`);
        await store.compareAndSet(key, `set ${round}`, 'swapped', MINUTE);
        assert.equal(await sessions.get(key), 'swapped');
        await (round % 2 ? store.delete(key) : store.take(key));
        assert.equal(await sessions.get(key), undefined);
      }
    });

    contract('keeps the formats of one key apart', async ({ store, sessions, key }) => {
      const lengths = store.lookup({ ...asText, decode: ({ bytes }) => bytes.length });
      await store.set(key, 'abc', MINUTE);
      await until(() => isWarm(sessions, key) && isWarm(lengths, key));
      assert.deepEqual([sessions.get(key), lengths.get(key)], ['abc', 3]);
      await store.set(key, 'abcd', MINUTE);
      assert.deepEqual([await sessions.get(key), await lengths.get(key)], ['abcd', 4]);
      assert.equal(await store.lookup({ ...asText, type: 'hash' }).get(key), undefined);
    });

    contract('delivers messages to the subscribers of a channel until they leave', async ({ store, key }) => {
      const [leaver, stayer, other] = [[], [], []];
      const leave = store.subscribe(key, (message) => leaver.push(message));
      store.subscribe(key, (message) => stayer.push(message));
      store.subscribe(`${key}:other`, (message) => other.push(message));
      await until(() => store.publish(key, 'first').then(() => leaver.includes('first')));
      leave();
      await store.publish(key, 'second');
      await until(() => stayer.includes('second'));
      assert.deepEqual([leaver.includes('second'), other], [false, []]);
    });
  });
}

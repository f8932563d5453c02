import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { slotOf } from '../../dist/store/redis/slot.js';
import { needsRedis } from '../support/redis.js';
import { startCluster } from '../support/redis-topologies.js';
import { isWarm, openTestStore, startLoad, untilGone, warmUp } from '../support/store.js';
import { until } from '../support/wait.js';

async function clusterFor(t, options) {
  const cluster = await startCluster(options);
  t.after(() => cluster.stop());
  return cluster;
}

describe('Redis Cluster', { ...needsRedis, concurrency: true }, () => {
  test('with no failover', async (t) => {
    const cluster = await clusterFor(t, { nodeTimeoutMs: 15_000 });
    const [first] = cluster.nodes;

    await t.test('puts each key in the slot that Redis does', async () => {
      const key = fc.string({ unit: fc.constantFrom('{', '}', 'a', ':', 'é', '😀') });
      const agrees = async (text) => slotOf(text) === (await first.client.cluster('keyslot', text));
      await fc.assert(fc.asyncProperty(key, agrees), { seed: 1, numRuns: 300 });
    });

    await t.test('finds every node from one, and spreads sessions over them', async (t) => {
      const { store } = openTestStore(t, { cluster: `127.0.0.1:${first.port}` });
      for (let n = 0; n < 30; n++) await store.set(`${store.prefix}session:${n}`, 'x', 60_000);
      for (const { client } of cluster.nodes) assert.ok((await client.dbsize()) > 0);
    });

    await t.test('says so when a node is given as a single server', async (t) => {
      const { store } = openTestStore(t, first.url);
      await assert.rejects(Promise.all(['a', 'b', 'c'].map((key) => store.get(key))), /name it under `cluster`/);
    });

    await t.test('stays true, and fails nothing, while a slot moves', async (t) => {
      const opened = openTestStore(t, cluster.settings);
      const { store, sessions } = opened;
      const load = startLoad(t, opened);
      const [key, sibling] = ['{load:0:0}a', '{load:0:0}b'];
      const source = await cluster.primaryOf(key);
      const target = cluster.nodes.find((node) => node !== source);
      const onTarget = (...command) => target.client.pipeline([['asking'], command]).exec();
      await source.client.set(key, 'alice');
      await warmUp(sessions, key, 'alice');

      const migration = await cluster.migrate(key, target);
      assert.equal((await store.count(sibling, 60_000)).count, 1);
      await migration.moveKeys();
      await onTarget('set', key, 'bob');
      await until(async () => (await sessions.get(key)) === 'bob');
      await onTarget('set', key, 'carol');
      assert.equal(await sessions.get(key), 'carol');
      await load.untilHealthy();

      await migration.finish();
      assert.equal((await store.count(sibling, 60_000)).count, 2);
      await warmUp(sessions, key, 'carol');
      await target.client.del(key);
      await untilGone(sessions, key);
      await load.stop();
      assert.deepEqual([load.wrong, load.unavailable], [[], 0]);
    });

    await t.test('stops serving from the cache of a node that reports the cluster down', async (t) => {
      const { store, sessions } = openTestStore(t, { ...cluster.settings, timeout: '500ms' });
      await until(() => store.set('b', 'alice', 60_000).then(() => true));
      await warmUp(sessions, 'b', 'alice');
      for (const { client } of cluster.nodes) await client.cluster('delslots', 0);
      await until(() => !isWarm(sessions, 'b'));
      await assert.rejects(sessions.get('b'), { name: 'Unavailable' });
    });
  });

  for (const [fault, cause] of [
    ['is killed', (primary) => primary.stop()],
    ['is replaced by plan', (_primary, replica) => replica.client.cluster('failover', 'takeover')],
  ]) {
    test(`stays true under load when a primary ${fault}`, async (t) => {
      const cluster = await clusterFor(t, { replicas: 1 });
      const opened = openTestStore(t, { ...cluster.settings, timeout: '1s' });
      const { sessions } = opened;
      const load = startLoad(t, opened);
      // This key lives on the first node, which is also the one that is asked for the slot map.
      const former = await cluster.primaryOf('b');
      const replica = cluster.replicaOf(former);
      await former.client.set('b', 'alice');
      await former.client.wait(1, 0);
      await warmUp(sessions, 'b', 'alice');

      await cause(former, replica);
      await until(() => replica.client.del('b'), 'the replica to take over', 60_000);
      await untilGone(sessions, 'b');
      await until(() => replica.client.set('b', 'bob'));
      await warmUp(sessions, 'b', 'bob');
      await load.untilHealthy();
      assert.deepEqual(load.wrong, []);
    });
  }
});

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { freePort } from '../support/ports.js';
import { needsRedis } from '../support/redis.js';
import { startSentinelSet } from '../support/redis-topologies.js';
import { openTestStore, startLoad, untilGone, warmUp } from '../support/store.js';
import { until } from '../support/wait.js';

async function setFor(t, options) {
  const set = await startSentinelSet(options);
  t.after(() => set.stop());
  return set;
}

describe('Redis behind Sentinel', { ...needsRedis, concurrency: true }, () => {
  for (const [fault, cause] of [
    ['is killed', (primary) => primary.stop()],
    ['freezes', (primary) => primary.child.kill('SIGSTOP')],
    ['is replaced by plan', (_primary, set) => set.failOver()],
  ]) {
    test(`stays true under load when the primary ${fault}`, async (t) => {
      const set = await setFor(t, { downAfterMs: 1000, password: 'data', sentinelPassword: 'watch' });
      const opened = openTestStore(t, { ...set.settings, timeout: '1s' });
      const { store, sessions } = opened;
      const messages = [];
      store.subscribe('news', (message) => messages.push(message));
      const load = startLoad(t, opened);
      const former = await set.primary();
      await former.client.set('s', 'alice');
      await former.client.wait(1, 0);
      await warmUp(sessions, 's', 'alice');

      await cause(former, set);
      const { client } = await set.successorOf(former);
      await client.del('s');
      await untilGone(sessions, 's');
      await client.set('s', 'bob');
      await warmUp(sessions, 's', 'bob');
      await load.untilHealthy();
      await until(async () => (await client.publish('news', 'moved')) && messages.includes('moved'));
      assert.deepEqual(load.wrong, []);
    });
  }

  test('needs only one sentinel to start, none to go on, and is not misled by one', async (t) => {
    const set = await setFor(t, { downAfterMs: 30_000 });
    const { sentinel } = set.settings;
    const [{ client }, replica] = set.servers;
    await client.set('s', 'alice');

    const misnamed = openTestStore(t, { sentinel: { ...sentinel, name: 'other' } }).store;
    misnamed.start();
    await until(() => /watches no primary named other/.test(misnamed.whyNotReady()));

    const nodes = [`127.0.0.1:${await freePort()}`, sentinel.nodes[0]];
    await warmUp(openTestStore(t, { sentinel: { ...sentinel, nodes } }).sessions, 's', 'alice');

    const { sessions } = openTestStore(t, set.settings);
    await warmUp(sessions, 's', 'alice');
    const stray = set.sentinels[2].client;
    await stray.call('sentinel', 'remove', sentinel.name);
    await stray.call('sentinel', 'monitor', sentinel.name, '127.0.0.1', replica.port, 3);
    const commandsRun = async () => Number(/total_commands_processed:(\d+)/.exec(await stray.info('stats'))[1]);
    const mark = await commandsRun();
    await until(async () => (await commandsRun()) > mark + 60);
    assert.equal(sessions.get('s'), 'alice');

    for (const node of set.sentinels.toReversed()) await node.stop();
    await client.set('s', 'bob');
    await warmUp(sessions, 's', 'bob');
  });
});

import assert from 'node:assert/strict';
import { after, describe, test } from 'node:test';
import { Unavailable } from '../../dist/core/errors.js';
import { addressGroup } from '../../dist/http/address-group.js';
import { createRateLimit, rateLimitSchema } from '../../dist/protect/rate-limit.js';
import { openStore, redisSchema } from '../../dist/store/open-store.js';
import { requestOf, settingsOf, testContext } from '../support/context.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { until } from '../support/wait.js';

const leases = [];
after(() => Promise.all(leases.map((lease) => lease.release())));

/** One process's store, and limits on it that are called as `check(name, address)`. */
async function replica(redis, timeout = '10s') {
  const context = testContext();
  const store = openStore(redis && settingsOf(redisSchema, { url: redis.url, timeout }), context);
  leases.push(context.resources);
  context.resources.start();
  await until(() => context.resources.whyNotReady().length === 0);
  function limit(settings, rule = 'rule') {
    const rateLimit = createRateLimit(settingsOf(rateLimitSchema, { per: '1h', ...settings }), rule, store, context);
    return (name, address = '10.0.0.1') => rateLimit.check(requestOf({ client: { address } }), name && { name });
  }
  return { context, store, limit };
}

async function passes(check, callers) {
  const results = [];
  for (const caller of callers) results.push((await check(...caller)) === undefined);
  return results;
}

test('an IPv6 /64 is one caller, and an IPv4 address is one however it is written', () => {
  for (const [address, group] of [
    ['10.0.0.1', '10.0.0.1'],
    ['::ffff:10.0.0.1', '10.0.0.1'],
    ['::FFFF:c0a8:1', '192.168.0.1'],
    ['64:ff9b::192.0.2.7', '192.0.2.7'],
    ['2001:0DB8:0:1:a:b:c:d', '2001:db8:0:1::/64'],
    ['2001:db8::1:0:0:0:9', '2001:db8:0:1::/64'],
    ['2001:db8::', '2001:db8:0:0::/64'],
    ['fe80::1%eth0', 'fe80:0:0:0::/64'],
    ['', ''],
  ]) {
    assert.equal(addressGroup(address), group);
  }
});

test('users count by name wherever they are, and anonymous callers by address', async () => {
  const check = (await replica()).limit({ requests: 1 });
  assert.deepEqual(await passes(check, [['alice'], ['alice', '10.0.0.2'], ['bob']]), [true, false, true]);
  assert.deepEqual(await passes(check, [['10.0.0.1'], [], []]), [true, true, false]);
});

test('by address, everyone in a /64 shares one count', async () => {
  const check = (await replica()).limit({ requests: 1, by: 'address' });
  const callers = [
    ['alice', '2001:db8::1'],
    ['bob', '2001:db8::2'],
    ['bob', '2001:db8:0:1::2'],
  ];
  assert.deepEqual(await passes(check, callers), [true, false, true]);
});

test('each rule counts apart; a reload keeps the count, and a raised limit applies at once', async () => {
  const { limit } = await replica();
  assert.deepEqual(await passes(limit({ requests: 1 }), [[], []]), [true, false]);
  assert.deepEqual(await passes(limit({ requests: 1 }, 'other'), [[]]), [true]);
  assert.deepEqual(await passes(limit({ requests: 3 }), [[], []]), [true, false]);
});

test('a caller passes again when the window ends', async () => {
  const check = (await replica()).limit({ requests: 1, per: '100ms' });
  assert.equal(await until(() => check('alice')), 1);
  await until(async () => (await check('alice')) === undefined);
});

describe('on Redis', needsRedis, () => {
  test('replicas share one count under a race, and a flood over the limit does not reach Redis', async (t) => {
    const redis = await startRedis();
    t.after(redis.stop);
    const checks = [(await replica(redis)).limit({ requests: 10 }), (await replica(redis)).limit({ requests: 10 })];
    const name = '{tag}'.repeat(2000);
    const burst = () => Promise.all(Array.from({ length: 60 }, (_, index) => checks[index % 2](name)));
    const waits = (await burst()).filter((seconds) => seconds !== undefined);
    assert.equal(waits.length, 50);
    assert.ok(waits.every((seconds) => Number.isInteger(seconds) && seconds > 3000 && seconds <= 3600));
    assert.ok((await burst()).every((seconds) => seconds > 0));
    const [key] = await redis.client.keys('*rate:*');
    assert.match(key, /rate:[\w-]{43}$/);
    assert.equal(await redis.client.get(key), '60');
  });

  test('an outage is Unavailable, unless the rule fails open', async () => {
    const redis = await startRedis();
    const { limit, context } = await replica(redis, '500ms');
    await redis.stop();
    await assert.rejects(limit({ requests: 1 })('alice'), Unavailable);
    assert.deepEqual(await passes(limit({ requests: 1, failOpen: true }), [['alice'], ['alice']]), [true, true]);
    assert.equal(context.metric('gatehouse_rate_limit_uncounted_total'), 2);
  });
});

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { freePort } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { isWarm, openTestStore, untilGone, warmUp } from '../support/store.js';
import { until } from '../support/wait.js';

/** The words of an ACL SETUSER command in the docs. */
function documentedUser(name) {
  const docs = readFileSync(new URL('../../docs/redis.md', import.meta.url), 'utf8');
  return new RegExp(`ACL SETUSER (${name} .*?)\\n\`\`\``, 's').exec(docs)[1].split(/\s+/);
}

describe('access to Redis', { ...needsOpenssl, ...needsRedis }, () => {
  let redis;
  let authority;
  let tlsPort;
  before(async () => {
    authority = createAuthority();
    tlsPort = await freePort();
    const { certFile, keyFile } = authority.issue('/CN=redis', 'DNS:redis.test,IP:127.0.0.1');
    const files = ['--tls-cert-file', certFile, '--tls-key-file', keyFile, '--tls-ca-cert-file', authority.certFile];
    redis = await startRedis({
      args: ['--requirepass', 'p@ss/w', '--tls-port', tlsPort, ...files],
      password: 'p@ss/w',
    });
  });
  after(() => redis.stop());
  const urlAs = (credentials) => `redis://${credentials}@127.0.0.1:${redis.port}`;

  async function assertCachesTruly({ sessions }, app = redis.client) {
    await app.set('session:1', 'alice');
    await warmUp(sessions, 'session:1', 'alice');
    await app.del('session:1');
    await untilGone(sessions, 'session:1');
  }

  async function assertRefused({ store }, cause) {
    store.start();
    await until(() => cause.test(store.whyNotReady()), `a refusal like ${cause}`);
  }

  test('takes the password from the URL or from its own key', async (t) => {
    await assertCachesTruly(openTestStore(t, urlAs(':p%40ss%2Fw')));
    await assertCachesTruly(openTestStore(t, { url: redis.url, password: 'p@ss/w' }));
  });

  test('names a wrong or missing password without showing it', async (t) => {
    const opened = openTestStore(t, { url: urlAs(':hunter2'), timeout: '300ms' });
    await assertRefused(opened, /WRONGPASS/);
    const error = await opened.store.get('a').catch((error) => error);
    assert.doesNotMatch(JSON.stringify([opened.lines, opened.store.whyNotReady(), error.stack]), /hunter2/);
    await assertRefused(openTestStore(t, redis.url), /NOAUTH/);
  });

  test('uses the given database, and never falls back to another', async (t) => {
    const app = redis.client.duplicate({ db: 3 });
    t.after(() => app.disconnect());
    await assertCachesTruly(openTestStore(t, `${urlAs(':p%40ss%2Fw')}/3`), app);
    await assertRefused(openTestStore(t, `${urlAs(':p%40ss%2Fw')}/99`), /out of range/);
  });

  test('speaks TLS with a client certificate, and checks the server', async (t) => {
    const { cert, key } = authority.issue('/CN=gateway');
    const open = (tls) => openTestStore(t, { url: `rediss://:p%40ss%2Fw@127.0.0.1:${tlsPort}`, tls });
    await assertCachesTruly(open({ ca: authority.cert, cert, key }));
    await assertCachesTruly(open({ ca: authority.cert, cert, key, serverName: 'redis.test' }));
    await assertRefused(open({ cert, key }), /certificate/);
    await assertRefused(open({ ca: authority.cert, cert, key, serverName: 'other.test' }), /altnames/);
  });

  test('caches sessions as the documented read-only user', async (t) => {
    await redis.client.acl('setuser', ...documentedUser('gatehouse-reader'));
    await redis.client.acl('log', 'reset');
    const opened = openTestStore(t, urlAs('gatehouse-reader:secret'));
    await assertCachesTruly(opened);
    await redis.client.hset('session:2', 'a', 'b');
    for (const fields of [undefined, ['a']]) {
      assert.equal(
        await opened.store.lookup({ type: 'hash', fields, decode: (r) => r.fields.size }).get('session:2'),
        1,
      );
    }
    assert.deepEqual(await redis.client.acl('log'), []);
    await assert.rejects(opened.store.delete('session:2'), /NOPERM/);
  });

  test('does all its work as the documented full user', async (t) => {
    await redis.client.acl('setuser', ...documentedUser('gatehouse'));
    const { store, sessions } = openTestStore(t, { url: redis.url, user: 'gatehouse', password: 'secret' });
    const key = `${store.prefix}a`;
    await store.count(key, 60_000);
    await warmUp(sessions, key, '1');
    assert.ok((await store.compareAndSet(key, '1', '2', 60_000)) && (await store.expire(key, 60_000)));
    for await (const name of store.keys(store.prefix)) assert.equal(await store.take(name), '2');
    await store.set(key, '3', 60_000);
    assert.ok(await store.delete(key));
    let heard;
    store.subscribe(key, (message) => {
      heard = message;
    });
    await until(() => store.publish(key, 'hello').then(() => heard));
  });

  for (const rule of ['-client', '-client|tracking', '-client|caching', '-subscribe', 'resetchannels']) {
    test(`works uncached, with one log line, under ${rule}`, async (t) => {
      await redis.client.acl('setuser', 'limited', 'reset', 'on', '>secret', '~*', '&*', '+@all', rule);
      const { sessions, lines, figure } = openTestStore(t, urlAs('limited:secret'));
      await redis.client.set('s', 'alice');
      assert.equal(await sessions.get('s'), 'alice');
      await redis.client.client('kill', 'user', 'limited');
      assert.equal(await sessions.get('s'), 'alice');
      assert.deepEqual([isWarm(sessions, 's'), figure('session_cache_active')], [false, 0]);
      await redis.client.del('s');
      assert.equal(await sessions.get('s'), undefined);
      assert.equal(lines.filter(({ message }) => /refuses client tracking/.test(message)).length, 1);
    });
  }

  test('works on a server that lacks CLIENT and HELLO, and keeps keys out of its errors', async (t) => {
    const bare = await startRedis({
      args: ['client', 'hello', 'del'].flatMap((name) => ['--rename-command', name, '']),
    });
    t.after(() => bare.stop());
    const { store, sessions } = openTestStore(t, bare.url);
    await store.set('token', 'alice', 60_000);
    assert.equal(await sessions.get('token'), 'alice');
    await assert.rejects(store.delete('token'), { message: "Redis: ERR unknown command 'del'" });
  });
});

import assert from 'node:assert/strict';
import { Writable } from 'node:stream';
import { test } from 'node:test';
import { ConfigError, createGateway, StartError } from 'gatehouse';
import { savedConfig } from '../support/config-file.js';
import { send, sendRaw } from '../support/http.js';
import { freePort, isListening } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { startRelay } from '../support/relay.js';
import { servable, spawnServe } from '../support/serve.js';
import { ADMIN_TOKEN, AS_ADMIN, backendForFile, open } from '../support/served.js';
import { needsPostgres, startPostgres } from '../support/sql.js';
import { until } from '../support/wait.js';

const site = backendForFile();

test('a port in use ends the start with its cause', async () => {
  for (const key of ['server', 'admin']) {
    const listen = `127.0.0.1:${site.backend.port}`;
    const program = spawnServe(site.config({ [key]: { listen } }));
    assert.equal(await program.exited, 1);
    assert.ok(program.stderr.startsWith(`cannot listen on ${listen} (${key}.listen): the port is already in use\n`));
  }
});

test('a bad configuration ends the start with every error', async () => {
  const program = spawnServe(site.config({ server: { workers: 2 }, rules: [{ path: '/', access: 'hasRol("A")' }] }));
  assert.equal(await program.exited, 1);
  assert.match(program.stderr, /routes\.yaml:\d+:\d+: error: .*hasRol/);
  assert.match(program.stderr, /several workers cannot share the in-process store/);
});

test('a client that never finishes its headers is timed out', async (t) => {
  const gateway = await site.serve(t, { limits: { headersTimeout: '200ms' } });
  assert.match(await sendRaw(gateway.port, 'GET / HTTP/1.1\r\nHost: a\r\n'), /^HTTP\/1.1 408 /);
});

test('with Redis down it starts, answers 503, and becomes ready by itself', needsRedis, async (t) => {
  const port = await freePort();
  const config = {
    redis: { url: `redis://127.0.0.1:${port}`, timeout: '300ms' },
    identity: [{ type: 'redis', key: 'session:{token}', name: 'name' }],
    rules: [open('/public'), { path: '/**', access: 'isAuthenticated()' }],
  };
  const gateway = await site.serve(t, config, { ready: false });
  const signedIn = () => gateway.send('/a', { headers: { authorization: 'Bearer the-token-of-carol' } });
  assert.equal((await signedIn()).status, 503);
  assert.equal((await gateway.send('/public')).status, 200);
  assert.equal((await gateway.admin('/healthz')).status, 200);
  const readiness = await gateway.admin('/readyz');
  assert.equal(readiness.status, 503);
  assert.match(readiness.json().reasons[0], /Redis/);

  const redis = await startRedis({ port });
  t.after(redis.stop);
  await redis.client.set('session:the-token-of-carol', '{"name":"carol"}');
  await until(async () => (await gateway.admin('/readyz')).status === 200);
  await until(async () => (await signedIn()).status === 200);
});

test('SQL rules: ready after the first load, refreshed on request, kept in an outage', needsPostgres, async (t) => {
  const database = await startPostgres();
  const relay = await startRelay(database.port);
  t.after(() => Promise.all([relay.stop(), database.stop()]));
  const config = {
    admin: { token: ADMIN_TOKEN },
    database: { url: database.url.replace(database.port, relay.port) },
    rules: [{ sql: 'select path, access from rules order by path', refresh: '1h' }],
  };
  const gateway = await site.serve(t, config, { ready: false });
  const refresh = async () => (await gateway.admin('/api/refresh', { ...AS_ADMIN, method: 'POST' })).status;
  assert.equal((await gateway.admin('/readyz')).status, 503);
  assert.equal((await gateway.send('/a')).status, 503);

  await database.run("create table rules as select '/a' as path, 'permitAll' as access");
  await until(async () => (await gateway.admin('/readyz')).status === 200);
  assert.equal((await gateway.send('/a')).status, 200);

  await database.run("insert into rules values ('/b', 'permitAll')");
  assert.equal(await refresh(), 202);
  await until(async () => (await gateway.send('/b')).status === 200);

  relay.stop();
  const age = await gateway.metric('gatehouse_sql_rules_age_seconds');
  await refresh();
  await gateway.logged(/were not refreshed/);
  assert.equal((await gateway.send('/b')).status, 200);
  assert.equal((await gateway.admin('/readyz')).status, 200);
  assert.ok((await gateway.metric('gatehouse_sql_rules_age_seconds')) > age);
});

function embedded(config) {
  const file = savedConfig(servable(config));
  const output = { text: '' };
  const write = (chunk, _encoding, done) => {
    output.text += chunk;
    done();
  };
  return { output, gateway: createGateway({ config: file, variables: { OPEN: '/a' }, log: new Writable({ write }) }) };
}

for (const workers of [1, 2]) {
  test(`the package's API starts, reloads and stops ${workers} worker(s)`, workers > 1 ? needsRedis : {}, async (t) => {
    const redis = workers > 1 ? await startRedis() : undefined;
    const config = { server: { workers }, redis: { url: redis?.url ?? '' }, rules: [open('${OPEN}')] };
    const { gateway, output } = embedded(site.config(config));
    t.after(() => Promise.all([gateway.stop(), redis?.stop()]));
    const { url, adminUrl } = await gateway.start();
    assert.equal((await send(url, '/a')).status, 200);
    assert.equal((await send(adminUrl, '/healthz')).status, 200);
    assert.deepEqual(await gateway.reload(), { ok: true, problems: [], needsRestart: [] });
    await gateway.stop();
    for (const closed of [url, adminUrl]) assert.equal(await isListening(Number(new URL(closed).port)), false);
    await until(() => output.text.includes('"path":"/a"'));
    await assert.rejects(gateway.reload(), /not running/);
  });
}

test("the package's API names what kept it from starting, and leaves no port open", async () => {
  await assert.rejects(embedded({ routes: [] }).gateway.start(), ConfigError);
  const port = await freePort();
  const listeners = { server: { listen: `127.0.0.1:${port}` }, admin: { listen: `127.0.0.1:${site.backend.port}` } };
  await assert.rejects(embedded(site.config(listeners)).gateway.start(), StartError);
  assert.equal(await isListening(port), false);
});

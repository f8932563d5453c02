// Forwarding as it is with the whole pipeline in front.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { test } from 'node:test';
import { as, callers } from '../support/callers.js';
import { forEachClient } from '../support/forwarding.js';
import { startGateway } from '../support/gateway.js';
import { echoBackend, head, httpBackend, rawClient } from '../support/peers.js';
import { until } from '../support/wait.js';

const OPEN = [{ path: '/**', access: 'permitAll' }];
const SIGNED_IN = [{ path: '/**', access: 'isAuthenticated()' }];
const [people] = callers({ alice: [], bob: [] });

forEachClient((client) => {
  async function start(t, backend, settings) {
    const whole = (own, route) => ({
      identity: [people],
      routes: [{ upstream: backend.url, client, ...route }],
      ...own,
    });
    const gateway = await startGateway(whole(settings));
    t.after(gateway.stop);
    return { ...gateway, reload: (own, route) => gateway.reload(whole(own, route)) };
  }

  test('a cookie that cannot be decoded neither spoils the sign-in nor is changed', async (t) => {
    const identity = [{ ...people, from: 'cookie:sid' }];
    const gateway = await start(t, await echoBackend(t), { identity, rules: SIGNED_IN });
    const cookie = `other=100%; sid=${as('alice')['x-api-key']}`;
    const { headers } = (await gateway.send('/', { headers: { cookie } })).json();
    assert.deepEqual([headers['x-auth-user'], headers.cookie], ['alice', cookie]);
  });

  test('only an allowed client is asked for its body, and once, even if a rule reads it', async (t) => {
    const backend = await echoBackend(t);
    const gateway = await start(t, backend, { rules: [{ path: '/read', access: 'body.a == 1' }, ...SIGNED_IN] });
    const expecting = ['Expect: 100-continue', 'Content-Type: application/json', 'Content-Length: 7'];
    const refused = rawClient(t, gateway, head('POST /', ...expecting));
    await once(refused, 'close');
    assert.match(refused.received, /^HTTP\/1.1 401/);
    for (const path of ['/', '/read']) {
      const socket = rawClient(t, gateway, head(`POST ${path}`, ...expecting, `X-API-Key: ${as('bob')['x-api-key']}`));
      await until(() => socket.received);
      socket.write('{"a":1}');
      await until(() => socket.received.includes('"body"'));
      assert.match(socket.received, /^HTTP\/1.1 100 Continue\r\n\r\nHTTP\/1.1 200/);
      assert.equal(String(backend.seen.pop().body), '{"a":1}');
    }
  });

  test('a reload keeps the pool, and one that changes the pool lets its requests finish', async (t) => {
    const held = [];
    const backend = await httpBackend(t, ({ url }, response) =>
      url === '/slow' ? held.push(response) : response.end(),
    );
    const gateway = await start(t, backend, { rules: OPEN });
    await gateway.send('/');
    await gateway.reload({ rules: SIGNED_IN }, { timeouts: { idle: '1h' } });
    const answer = gateway.send('/slow', { headers: as('bob') });
    const slow = await until(() => held[0]);
    assert.equal(backend.accepted, 1);
    await gateway.reload({ rules: OPEN }, { connections: 7 });
    assert.equal((await gateway.send('/')).status, 200);
    const { socket } = slow;
    slow.end('whole');
    assert.equal((await answer).text, 'whole');
    await until(() => socket.destroyed);
    assert.equal(backend.accepted, 2);
  });

  test('health checks go on across a reload, and end with their route', async (t) => {
    const probes = [];
    const backend = await httpBackend(t, ({ url }, response) => response.writeHead(probes.push(url) && 503).end());
    const gateway = await start(t, backend, { rules: OPEN });
    const checking = (path) => ({ healthCheck: { path, interval: '10ms', timeout: '20s' } });
    const health = () => gateway.metric('gatehouse_upstream_healthy');
    await gateway.reload({ rules: OPEN }, checking('/old'));
    await until(async () => (await health()) === 0);
    await gateway.reload({ rules: SIGNED_IN }, checking('/old'));
    assert.equal(await health(), 0);
    await gateway.reload({ rules: OPEN }, checking('/new'));
    await until(() => probes.slice(-5).join('') === '/new'.repeat(5));
    // Lines leave in order, so by this one all earlier ones are out.
    await gateway.logOf(await gateway.send('/'));
    assert.equal(gateway.lines.filter(({ message }) => message === 'an upstream is unhealthy').length, 2);
  });

  test('a connection that NTLM has signed in outlives a reload, and never serves another user', async (t) => {
    const backend = await httpBackend(t, ({ socket, headers }, response) => {
      socket.user ??= headers.authorization?.slice('NTLM '.length);
      response.end(socket.user ?? 'nobody');
    });
    const gateway = await start(t, backend, { rules: SIGNED_IN });
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    t.after(() => agent.destroy());
    const userOf = async (headers) => (await gateway.send('/', { agent, headers })).text;
    assert.equal(await userOf(as('alice', { authorization: 'NTLM alice' })), 'alice');
    await gateway.reload({ rules: OPEN });
    assert.deepEqual(
      [await userOf(as('alice')), await userOf(as('bob')), await userOf()],
      ['alice', 'nobody', 'nobody'],
    );
  });
});

test('a route that serves paths on both sides of its prefix draws a warning', async (t) => {
  for (const [path, warnings] of [
    [undefined, 1],
    [['/app/**', '/static/**'], 1],
    [['/app', '/app/*.js', '/app/api/**'], 0],
  ]) {
    const gateway = await startGateway({
      routes: [{ path, upstream: 'http://app.test', stripPrefix: '/app' }],
      rules: OPEN,
    });
    t.after(gateway.stop);
    const found = gateway.gateway.snapshot.warnings.filter(({ cause }) => cause.includes('both /app/x and /x'));
    assert.equal(found.length, warnings, String(path));
  }
});

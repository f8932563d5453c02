import assert from 'node:assert/strict';
import { once } from 'node:events';
import { get } from 'node:http';
import { Socket } from 'node:net';
import { test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { guarded } from '../support/guarded.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { until } from '../support/wait.js';

const events = (_request, response) =>
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write(': hi\n\n');

test('WebSockets and event streams close when their caller logs out or loses access', needsRedis, async (t) => {
  const redis = await startRedis();
  t.after(redis.stop);
  const names = ['leaves', 'demoted', 'stays'];
  for (const name of names) await redis.client.set(`session:token-of-${name}`, JSON.stringify({ name, roles: [name] }));
  const settings = (access) => ({
    redis: { url: redis.url },
    identity: [{ type: 'redis', from: 'bearer', key: 'session:{token}', name: 'name', authorities: 'roles' }],
    rules: [{ path: '/**', access }],
  });
  const { url, backend, reload, metric } = await guarded(t, settings('isAuthenticated()'), { handle: events });
  const sockets = new WebSocketServer({ server: backend.server });

  const open = new Set();
  for (const name of names) {
    const headers = { authorization: `Bearer token-of-${name}` };
    const socket = new WebSocket(url.replace('http', 'ws'), { headers }).on('error', () => {});
    await once(socket, 'open');
    const [stream] = await once(get(url, { headers }), 'response');
    for (const [kind, channel] of Object.entries({ socket, stream: stream.resume().on('error', () => {}) })) {
      open.add(`${name} ${kind}`);
      channel.on('close', () => open.delete(`${name} ${kind}`));
    }
  }
  const [refusal] = await once(new WebSocket(url.replace('http', 'ws')), 'error');
  assert.match(refusal.message, /401/);

  await redis.client.del('session:token-of-leaves');
  await reload(settings("isAuthenticated() and !hasAuthority('demoted')"));
  await until(() => open.size === 2 && sockets.clients.size === 1);
  assert.deepEqual([...open], ['stays socket', 'stays stream']);
  assert.equal(await metric('gatehouse_streams_revoked_total'), 4);
});

test('the client of an event stream is probed, so that one that vanishes is noticed', async (t) => {
  const { url, port } = await guarded(t, { rules: [{ path: '/**', access: 'permitAll' }] }, { handle: events });
  const { mock } = t.mock.method(Socket.prototype, 'setKeepAlive');
  const [stream] = await once(get(url), 'response');
  stream.on('error', () => {});
  assert.ok(mock.calls.some((call) => call.this.localPort === port && call.arguments[0]));
});

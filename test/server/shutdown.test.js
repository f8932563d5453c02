import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { isListening } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { backendForFile } from '../support/served.js';
import { until } from '../support/wait.js';

const site = backendForFile();

async function openTunnel(t, gateway) {
  const server = new WebSocketServer({ server: site.backend.server });
  server.on('connection', (peer) => peer.on('message', (message) => peer.send(message)));
  t.after(() => server.close());
  const socket = new WebSocket(gateway.url);
  await once(socket, 'open');
  return { socket, closed: once(socket, 'close') };
}

async function holdRequest(gateway) {
  const answer = gateway.send('/held').catch((error) => error);
  return { answer, response: await until(() => site.held.pop()) };
}

for (const workers of [1, 2]) {
  const needs = workers > 1 ? needsRedis : {};
  test(`${workers} worker(s) drain on SIGTERM, and Ctrl-C ends the delay`, needs, async (t) => {
    const redis = workers > 1 ? await startRedis() : undefined;
    t.after(() => redis?.stop());
    const config = { server: { workers, drainDelay: '1h', shutdownTimeout: '1h' }, redis: { url: redis?.url ?? '' } };
    const gateway = await site.serve(t, config, { detached: true });
    const signalGroup = (signal) => process.kill(-gateway.child.pid, signal);
    const tunnel = await openTunnel(t, gateway);
    const held = await holdRequest(gateway);

    signalGroup('SIGTERM');
    await until(async () => (await gateway.admin('/readyz')).status === 503);
    assert.equal((await gateway.admin('/healthz')).status, 200);
    const late = await gateway.send('/', { headers: { connection: 'keep-alive' } });
    assert.deepEqual([late.status, late.headers.connection], [200, 'close']);
    tunnel.socket.send('still open');
    assert.equal(String((await once(tunnel.socket, 'message'))[0]), 'still open');

    const silent = connect(gateway.port, '127.0.0.1').on('error', () => {});
    await once(silent.resume(), 'connect');
    signalGroup('SIGINT');
    await until(async () => !(await isListening(gateway.port)));
    await tunnel.closed;
    held.response.end(Buffer.alloc(2 ** 23));
    assert.equal((await held.answer).bytes.length, 2 ** 23);
    assert.equal(await gateway.exited, 0);
    assert.ok(gateway.lines.some(({ path, status }) => path === '/held' && status === 200));
    assert.deepEqual([gateway.stderr, gateway.lines.filter(({ level }) => level === 'error')], ['', []]);
  });
}

test('what is still open at the deadline is closed', async (t) => {
  const gateway = await site.serve(t, { server: { drainDelay: '100ms', shutdownTimeout: '300ms' } });
  const tunnel = await openTunnel(t, gateway);
  const held = await holdRequest(gateway);
  gateway.child.kill('SIGTERM');
  await tunnel.closed;
  assert.equal((await held.answer).code, 'ECONNRESET');
  assert.equal(await gateway.exited, 0);
  assert.equal((await gateway.logged(/cut off/)).requests, 1);
});

test('a second Ctrl-C does not wait for requests', async (t) => {
  const gateway = await site.serve(t, { server: { shutdownTimeout: '1h' } });
  await holdRequest(gateway);
  await until(() => !gateway.child.kill('SIGINT'));
  assert.equal(await gateway.exited, 130);
});

// What depends on the client's socket, which `serve` accepts by itself and hands to an HTTP server or a worker.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { sendRaw } from '../support/http.js';
import { head, httpBackend, rawClient } from '../support/peers.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { serve } from '../support/serve.js';
import { until } from '../support/wait.js';

const ORIGIN = 'https://app.example.com';
const TARGET = '/s?q=a%2Bb&f[x]&n=%27&l=1;2';
const LARGE = Buffer.alloc(10 * 2 ** 20, 'x');

const ANSWERS = {
  '/held': () => {},
  '/events': (response) => response.writeHead(200, { 'Content-Type': 'text/event-stream' }).flushHeaders(),
  '/dies': (response) => response.write('half', () => response.destroy()),
  '/full': (response) => response.writeHead(413, { Connection: 'close' }).end(),
  '/old': ({ socket }) => socket.end(Buffer.concat([Buffer.from('HTTP/1.0 200 OK\r\n\r\n'), LARGE])),
};

function answer(request, response) {
  if (ANSWERS[request.url]) return ANSWERS[request.url](response);
  response.write(`${request.url} `);
  request.pipe(response);
}

for (const workers of [1, 2]) {
  test(`forwarding through ${workers} worker(s)`, needsRedis, async (t) => {
    const redis = await startRedis();
    t.after(redis.stop);
    const backend = await httpBackend(t, answer);
    new WebSocketServer({ server: backend.server }).on('connection', (socket, { url }) => socket.send(url));
    const gateway = await serve({
      server: { workers },
      redis: { url: redis.url },
      limits: { headers: '4KB' },
      cors: { origins: [ORIGIN] },
      routes: [{ path: '/app/**', upstream: backend.url, stripPrefix: '/app' }, { upstream: backend.url }],
      rules: [
        { path: '/closed', access: 'denyAll' },
        { path: '/**', access: 'permitAll' },
      ],
    });
    t.after(gateway.stop);

    await t.test('the target keeps its bytes over HTTP and WebSocket', async () => {
      for (const prefix of ['', '/app']) {
        assert.equal((await gateway.send(prefix + TARGET)).text, `${TARGET} `);
        const socket = new WebSocket(`ws://127.0.0.1:${gateway.port}${prefix}${TARGET}`);
        assert.equal(String((await once(socket, 'message'))[0]), TARGET);
        socket.terminate();
      }
    });

    await t.test('`Upgrade: h2c` is plain HTTP, on a connection that goes on', async (t) => {
      const socket = rawClient(t, gateway);
      for (const path of ['/first', '/second']) {
        socket.write(head(`POST ${path}`, 'Connection: Upgrade', 'Upgrade: h2c', 'Content-Length: 4'));
        socket.write('body');
        await until(() => new RegExp(`${path} .*body\r\n0\r\n\r\n$`, 's').test(socket.received));
      }
    });

    await t.test('a refused client is not asked for its body', async () => {
      const request = head('POST /closed', 'Expect: 100-continue', 'Content-Length: 5');
      assert.match(await sendRaw(gateway.port, request), /^HTTP\/1.1 403/);
    });

    await t.test('an early 413 and a body that ends by closing arrive, and half a body is cut', async () => {
      assert.equal((await gateway.send('/full', { body: LARGE })).status, 413);
      assert.ok((await sendRaw(gateway.port, 'GET /old HTTP/1.0\r\n\r\n')).endsWith(`\r\n\r\n${LARGE}`));
      await assert.rejects(gateway.send('/dies'));
    });

    await t.test('a client that leaves ends the request at the backend', async (t) => {
      for (const path of ['/held', '/events']) {
        const socket = rawClient(t, gateway, head(`GET ${path}`));
        const [, response] = await once(backend.server, 'request');
        if (path === '/events') await until(() => socket.received.includes('text/event-stream'));
        socket.destroy();
        await until(() => response.destroyed);
      }
    });

    await t.test('headers past the limit are refused like any request: styled, and logged', async () => {
      const refusal = await gateway.send('/', { headers: { origin: ORIGIN, cookie: 'a'.repeat(5000) } });
      const { 'access-control-allow-origin': allowed, 'x-frame-options': framing } = refusal.headers;
      assert.deepEqual([refusal.status, allowed, framing], [431, ORIGIN, 'SAMEORIGIN']);
      assert.equal((await gateway.logOf(refusal)).code, 'headers_too_large');
    });

    await t.test('the log says why a request could not be read, and does not quote it', async () => {
      assert.match(await sendRaw(gateway.port, head('GET /?secret=\xd0\x98')), /^HTTP\/1.1 400/);
      const line = await gateway.logged(/could not be read/);
      assert.deepEqual([line.code, line.peer], ['malformed_request', '127.0.0.1']);
      assert.match(line.cause, /url/i);
      assert.doesNotMatch(JSON.stringify(line), /secret/);
    });
  });
}

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { refusal } from '../../dist/http/refusal.js';
import { forEachClient, startProxy } from '../support/forwarding.js';
import { echoBackend, head, httpBackend, pump, rawBackend, rawClient } from '../support/peers.js';
import { until } from '../support/wait.js';

const MB = 2 ** 20;
const CHUNKED = 'Transfer-Encoding: chunked';
const EVENTS = { 'Content-Type': 'text/event-stream; charset=utf-8' };

async function untilStuck(progress) {
  await until(async () => {
    const before = progress.sent;
    await sleep(150);
    return progress.isBlocked && progress.sent === before;
  });
}

async function countBytes(stream) {
  let bytes = 0;
  for await (const chunk of stream) bytes += chunk.length;
  return bytes;
}

forEachClient((client) => {
  async function start(t, handle, route, options) {
    const backend = await httpBackend(t, handle);
    return { backend, proxy: await startProxy(t, { upstream: backend.url, client, ...route }, options) };
  }

  test('a slow reader holds the backend back, without the backend being blamed', async (t) => {
    let progress;
    const { proxy } = await start(t, (_, response) => (progress = pump(response, 96 * MB)));
    const [answer] = await once(httpRequest(proxy.url, { agent: false }).end(), 'response');
    await untilStuck(progress);
    assert.ok(progress.sent < 64 * MB, `${progress.sent} bytes were taken`);
    assert.equal(await countBytes(answer), 96 * MB);
  });

  test('a slow backend holds the upload back', async (t) => {
    const { proxy, backend } = await start(t);
    const upload = httpRequest(proxy.url, { method: 'POST', agent: false });
    const progress = pump(upload, 96 * MB);
    const [request, response] = await once(backend.server, 'request');
    await untilStuck(progress);
    assert.ok(progress.sent < 64 * MB, `${progress.sent} bytes were taken`);
    assert.equal(await countBytes(request), 96 * MB);
    response.end();
    assert.equal((await once(upload, 'response'))[0].resume().statusCode, 200);
  });

  test('a body that ends by closing reaches a slow reader whole', async (t) => {
    const backend = await rawBackend(t, (socket) => socket.end(`HTTP/1.0 200 OK\r\n\r\n${'x'.repeat(12 * MB)}`));
    const proxy = await startProxy(t, { upstream: backend.url, client });
    const [answer] = await once(httpRequest(proxy.url, { agent: false }).end(), 'response');
    await sleep(150);
    assert.equal(await countBytes(answer), 12 * MB);
  });

  for (const [framing, begun, die] of [
    ['a length', 'Content-Length: 9\r\n\r\nhalf', 'end'],
    ['chunks', `${CHUNKED}\r\n\r\n4\r\nhalf\r\n`, 'end'],
    ['chunks on a last request', `Connection: close\r\n${CHUNKED}\r\n\r\n4\r\nhalf\r\n`, 'end'],
    ['no framing', 'Connection: close\r\n\r\nhalf', 'resetAndDestroy'],
  ]) {
    test(`a backend that dies in a body with ${framing} cuts the client off`, async (t) => {
      const backend = await rawBackend(t, `HTTP/1.1 200 OK\r\n${begun}`);
      const proxy = await startProxy(t, { upstream: backend.url, client });
      const [answer] = await once(httpRequest(proxy.url, { agent: false }).end(), 'response');
      await once(answer, 'readable');
      for (const socket of backend.sockets) socket[die]();
      await assert.rejects(countBytes(answer), { code: 'ECONNRESET' });
      assert.equal(proxy.failures(backend, 'closed'), 1);
    });
  }

  for (const [when, handle, bytes] of [
    ['before the answer', () => {}, head('GET /')],
    ['during a download', (_, response) => pump(response, Infinity), head('GET /')],
    ['during an event stream', (_, response) => response.writeHead(200, EVENTS).flushHeaders(), head('GET /')],
    ['during an upload', () => {}, `${head('POST /', CHUNKED)}1\r\na\r\n`],
    ['with more requests in its pipeline', () => {}, head('GET /').repeat(3)],
  ]) {
    test(`a client that leaves ${when} aborts the backend request`, async (t) => {
      const { proxy, backend } = await start(t, handle);
      const socket = rawClient(t, proxy, bytes).pause();
      await once(backend.server, 'request');
      socket.destroy();
      await until(() => backend.sockets.size === 0 && proxy.load(backend) === 0);
      assert.deepEqual([backend.accepted, proxy.context.lines], [1, []]);
    });
  }

  test('a client that leaves while it is being identified causes no request', async (t) => {
    let isDecided = false;
    const decide = async ({ response }) => {
      await once(response, 'close');
      setImmediate(() => (isDecided = true));
      return { added: [] };
    };
    const { proxy, backend } = await start(t, () => {}, {}, { decide });
    const socket = rawClient(t, proxy, head('GET /'));
    await until(() => proxy.exchanges.length);
    socket.destroy();
    await until(() => isDecided);
    assert.deepEqual([backend.accepted, proxy.load(backend)], [0, 0]);
  });

  test('an event stream sends its headers at once, outlasts every idle limit and holds no place', async (t) => {
    let stream;
    let opened = 0;
    const handle = (request, response) => {
      if (request.url === '/plain') return response.end();
      stream = response.writeHead(200, EVENTS);
      stream.flushHeaders();
    };
    const decide = () => ({ added: [], onLongLived: () => opened++ });
    const route = { connections: 1, queue: 0, timeouts: { idle: '1ms' } };
    const { proxy, backend } = await start(t, handle, route, { decide, limits: { bodyIdle: '300ms' } });
    const socket = rawClient(t, proxy, head('GET /'));
    await until(() => socket.received.includes('text/event-stream'));
    await sleep(450);
    stream.write('data: 1\n\n');
    await until(() => socket.received.includes('data: 1'));
    assert.equal((await proxy.send('/plain')).status, 200);
    assert.equal(opened, 1);
    proxy.exchanges[0].response.destroy();
    await until(() => socket.closed && stream.destroyed && proxy.load(backend) === 0);
  });

  test('the headers of any answer are not held back by a body that is late', async (t) => {
    const backend = await rawBackend(t, `HTTP/1.1 200 OK\r\nX-Name: \xe9\r\n${CHUNKED}\r\n\r\n`);
    const socket = rawClient(t, await startProxy(t, { upstream: backend.url, client }), head('GET /'));
    await until(() => socket.received.includes('\r\n\r\n'));
    assert.match(socket.received, /X-Name: \xe9\r\n/);
  });

  test('a refusal that ends in a reset, since the request was left unread, is passed on whole', async (t) => {
    const backend = await rawBackend(t, 'HTTP/1.0 413 Too Large\r\n\r\nbig');
    const proxy = await startProxy(t, { upstream: backend.url, client });
    const [answer] = await once(httpRequest(proxy.url, { method: 'POST', agent: false }).end('unread'), 'response');
    await once(answer, 'readable');
    for (const socket of backend.sockets) socket.resetAndDestroy();
    assert.equal(await countBytes(answer), 3);
  });

  test('an HTTP/1.0 client, to which a close means the end, is reset when the backend dies', async (t) => {
    const backend = await rawBackend(t, `HTTP/1.1 200 OK\r\n${CHUNKED}\r\n\r\n4\r\nhalf\r\n`);
    const socket = rawClient(t, await startProxy(t, { upstream: backend.url, client }), 'GET / HTTP/1.0\r\n\r\n');
    await until(() => socket.received.endsWith('half'));
    backend.stop();
    await assert.rejects(once(socket, 'close'), { code: 'ECONNRESET' });
  });

  for (const [then, ending, framing] of [
    ['hangs up', 'destroy', 'Content-Length: 3\r\n'],
    ['stops reading', 'pause', 'Content-Length: 3\r\n'],
    ['ends its answer by hanging up', 'destroy', ''],
  ]) {
    test(`a 413 during a 10 MB upload reaches the client, from a backend that ${then}`, async (t) => {
      const refuse = `HTTP/1.1 413 Too Large\r\nConnection: close\r\n${framing}\r\nbig`;
      const backend = await rawBackend(t, (socket) => socket.pause().write(refuse, () => socket[ending]()));
      const proxy = await startProxy(t, { upstream: backend.url, client });
      for (const connection of ['close', 'keep-alive', 'close']) {
        const { status, text } = await proxy.send('/', { body: Buffer.alloc(10 * MB), headers: { connection } });
        assert.deepEqual([status, text], [413, 'big']);
      }
    });
  }

  test('an upload that keeps flowing outlasts every timeout', async (t) => {
    const backend = await echoBackend(t);
    const route = { upstream: backend.url, client, timeouts: { headers: '800ms', idle: '800ms' } };
    const proxy = await startProxy(t, route, { limits: { headersTimeout: '1s', bodyIdle: '1s' } });
    const socket = rawClient(t, proxy, head('POST /', CHUNKED));
    for (let i = 0; i < 26; i++) await sleep(50, socket.write('1\r\na\r\n'));
    socket.write('0\r\n\r\n');
    await until(() => socket.received);
    assert.match(socket.received, /^HTTP\/1.1 200/);
    assert.equal(proxy.server.requestTimeout, 0);
  });

  test('a client that expects 100 Continue gets it only once the request is allowed', async (t) => {
    const backend = await echoBackend(t);
    let allow;
    const decide = () => new Promise((resolve) => (allow = resolve));
    const proxy = await startProxy(t, { upstream: backend.url, client }, { decide });
    const socket = rawClient(t, proxy, head('POST /', 'Expect: 100-continue', 'Content-Length: 2'));
    await until(() => allow);
    assert.equal(proxy.exchanges[0].incoming.socket.bytesWritten, 0);
    allow({ added: [] });
    await until(() => socket.received === 'HTTP/1.1 100 Continue\r\n\r\n');
    socket.write('ab');
    await until(() => socket.received.includes('"body":"ab"'));
    assert.equal(backend.seen[0].headers.expect, undefined);
  });

  test('a body past the limit is refused: at once by its length, or else while it streams', async (t) => {
    const backend = await echoBackend(t);
    const proxy = await startProxy(t, { upstream: backend.url, client }, { limits: { body: '1MB' } });
    const socket = rawClient(t, proxy, head('POST /', 'Expect: 100-continue', `Content-Length: ${MB + 1}`));
    await once(socket, 'close');
    assert.match(socket.received, /^HTTP\/1.1 413.*body_too_large/s);
    assert.equal(backend.seen.length, 0);
    const headers = { 'transfer-encoding': 'chunked' };
    assert.equal((await proxy.send('/', { headers, body: Buffer.alloc(4 * MB) })).json().code, 'body_too_large');
    assert.equal((await proxy.send('/', { headers, body: Buffer.alloc(MB, 'a') })).status, 200);
    assert.deepEqual(
      backend.seen.flatMap(({ body }) => body?.length ?? []),
      [MB],
    );
  });

  test('a backend that stalls is a 504 before its headers or in an upload, and a cut after them', async (t) => {
    const handle = (request, response) => request.url === '/body' && response.write('half');
    const { proxy, backend } = await start(t, handle, { timeouts: { headers: '50ms' } });
    assert.equal((await proxy.send('/')).json().code, 'upstream_timeout');
    assert.equal(proxy.failures(backend, 'headers_timeout'), 1);
    const idle = await startProxy(t, { upstream: backend.url, client, timeouts: { idle: '50ms' } });
    await assert.rejects(idle.send('/body'), { code: 'ECONNRESET' });
    assert.equal((await idle.send('/', { body: Buffer.alloc(32 * MB) })).status, 504);
    assert.equal(idle.failures(backend, 'idle_timeout'), 2);
  });

  test('a client that stalls is a 408 in an upload and a cut in a download', async (t) => {
    const handle = (request, response) => request.method === 'GET' && pump(response, Infinity);
    const { proxy, backend } = await start(t, handle, {}, { limits: { bodyIdle: '300ms' } });
    const uploads = [9, MB].map((length) => rawClient(t, proxy, `${head('POST /', `Content-Length: ${length}`)}half`));
    rawClient(t, proxy, head('GET /')).pause();
    await until(() => uploads.every((socket) => socket.closed) && backend.accepted === 2);
    for (const { received } of uploads) assert.match(received, /^HTTP\/1.1 408.*request_timeout/s);
    await until(() => proxy.sockets.size === 0 && proxy.load(backend) === 0);
    assert.deepEqual(proxy.context.lines, []);
  });

  test('a receiver takes the answer in place of the client', async (t) => {
    const decide = (exchange) => {
      const chunks = [];
      const end = (last = '') => exchange.send(200, [], `${chunks.join('')}${last}`.toUpperCase());
      return { added: [], receiver: { start() {}, write: (chunk) => chunks.push(chunk) > 0, end } };
    };
    const { proxy, backend } = await start(t, (_, response) => response.end('secret'), {}, { decide });
    assert.equal((await proxy.send('/')).text, 'SECRET');
    assert.ok(proxy.exchanges[0].upstreamMs > 0);
    assert.equal(proxy.context.metric('gatehouse_upstream_duration_seconds', { upstream: backend.url }), 1);
  });

  const HIDDEN = refusal(403, 'hidden', 'Hidden.');
  for (const [what, status, act] of [
    ['refuses at the headers', 403, (exchange) => ({ start: () => exchange.refuse(HIDDEN), write: assert.fail })],
    ['refuses in the body', 403, (exchange) => ({ write: () => exchange.refuse(HIDDEN) ?? true })],
    ['refuses later', 403, (exchange) => ({ write: () => !setImmediate(() => exchange.refuse(HIDDEN)) })],
    ['throws', 500, () => ({ write: () => assert.fail('broken') })],
  ]) {
    test(`a receiver that ${what} aborts the backend request`, async (t) => {
      const decide = (exchange) => ({ added: [], receiver: { start() {}, end: assert.fail, ...act(exchange) } });
      const { proxy, backend } = await start(t, (_, response) => pump(response, Infinity), {}, { decide });
      assert.equal((await proxy.send('/')).status, status);
      await until(() => backend.sockets.size === 0 && proxy.load(backend) === 0);
    });
  }
});

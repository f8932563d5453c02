import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { refusal } from '../../dist/http/refusal.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { forEachClient, startProxy } from '../support/forwarding.js';
import { sendRaw } from '../support/http.js';
import { head, lines, rawBackend, rawClient, runServer } from '../support/peers.js';
import { freePort } from '../support/ports.js';
import { until } from '../support/wait.js';

const UPGRADE = ['Connection: keep-alive, Upgrade', 'Upgrade: WebSocket', 'Sec-WebSocket-Version: 13'];
const handshake = (target = '/', ...more) =>
  head(`GET ${target}`, ...UPGRADE, 'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==', ...more);
const switching = (protocol, ...more) =>
  ['HTTP/1.1 101 Switching Protocols', 'Connection: Upgrade', `Upgrade: ${protocol}`, ...more, '', ''].join('\r\n');

async function echoServer(t, server = createServer()) {
  const seen = [];
  new WebSocketServer({ server }).on('connection', (socket, request) => {
    seen.push(request);
    socket.on('error', () => {}).on('message', (data) => socket.send(data));
  });
  return Object.assign(await runServer(t, server), { seen });
}

async function roundTrip(proxy, message) {
  const socket = new WebSocket(proxy.url.replace('http', 'ws'));
  await once(socket, 'open');
  socket.send(message);
  const [echo] = await once(socket, 'message');
  socket.close(4001);
  assert.equal((await once(socket, 'close'))[0], 4001);
  return echo;
}

forEachClient((client) => {
  test('messages pass both ways, and the response closes with the tunnel', async (t) => {
    const backend = await echoServer(t);
    const events = [];
    const decide = ({ response }) => {
      response.on('close', () => events.push(`closed after ${response.statusCode}`));
      return { added: [], onLongLived: () => events.push('open') };
    };
    const proxy = await startProxy(t, { upstream: backend.url, client }, { decide });
    const message = Buffer.alloc(2 ** 21, 0xe9);
    assert.ok(message.equals(await roundTrip(proxy, message)));
    await until(() => proxy.sockets.size === 0 && backend.sockets.size === 0);
    assert.deepEqual(events, ['open', 'closed after 101']);
  });

  test('the handshake keeps the bytes of its target and is cleaned like any request', async (t) => {
    const backend = await echoServer(t);
    const decide = () => ({ added: ['X-Auth-User', 'alice'] });
    const proxy = await startProxy(t, { upstream: backend.url, client, stripPrefix: '/p' }, { decide });
    const sent = ['SOAPAction: \xe9', 'x_auth_user: forged', 'Cookie: own=1; a=2', 'X-Twice: 1', 'X-Twice: 2'];
    for (const target of ['/s?q=a%2Bb&f[x]&n=%27&l=1;2', "/{x}?'", '/s?']) {
      for (const prefix of ['', '/p']) {
        rawClient(t, proxy, handshake(prefix + target, ...sent));
        const { url, rawHeaders } = await until(() => backend.seen.pop());
        assert.equal(url, target);
        const expected = ['Host: app.test', 'SOAPAction: \xe9', 'Cookie: a=2', 'X-Twice: 1', 'X-Twice: 2'];
        assert.deepEqual(lines(rawHeaders, /^host|soap|auth|cookie|twice/i), [...expected, 'X-Auth-User: alice']);
      }
    }
  });

  test("the 101 carries the backend's headers and the gateway's, and early bytes of both sides pass", async (t) => {
    let received = '';
    const backend = await rawBackend(t, (socket) => {
      socket.on('data', (bytes) => (received += bytes));
      socket.write(`${switching('websocket', 'X-Name: \xe9', 'Set-Cookie: a=1')}greeting`);
    });
    const decide = (exchange) => exchange.setCookie('own=1') ?? { added: [] };
    const proxy = await startProxy(t, { upstream: backend.url, client }, { decide });
    const socket = rawClient(t, proxy, `${handshake()}early`);
    await until(() => socket.received.endsWith('greeting') && received === 'early');
    const headers = [
      'X-Name: \xe9',
      'Set-Cookie: a=1',
      'Set-Cookie: own=1',
      'X-Request-Id: id-1',
      'Cache-Control: no-store',
    ];
    assert.equal(socket.received, `${switching('websocket', ...headers)}greeting`);
  });

  for (const [what, answer, expected] of [
    [
      'a 404',
      'HTTP/1.1 404 Not Found\r\nContent-Length: 4\r\n\r\ngone',
      /^HTTP\/1.1 404.*X-Request-Id.*\r\n\r\ngone$/s,
    ],
    [
      'a chunked 200',
      'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
      /\n2\r\nok\r\n0\r\n\r\n$/,
    ],
    ['a long 200', `HTTP/1.1 200 OK\r\nContent-Length: 4000001\r\n\r\n${'a'.repeat(4e6)}z`, /az$/],
    ['a switch to h2c', switching('h2c'), /^HTTP\/1.1 502/],
    ['a 101 that names no protocol', 'HTTP/1.1 101 Switching Protocols\r\n\r\n', /^HTTP\/1.1 502/],
    ['a 200 in an unasked coding', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\n', /^HTTP\/1.1 502/],
    ['no HTTP at all', 'nonsense\r\n', /^HTTP\/1.1 502/],
  ]) {
    test(`${what} in answer to a handshake opens no tunnel, and both sockets close`, async (t) => {
      const backend = await rawBackend(t, answer);
      const proxy = await startProxy(t, { upstream: backend.url, client });
      assert.match(await sendRaw(proxy.port, handshake() + head('GET /smuggled')), expected);
      await until(() => backend.sockets.size === 0 && proxy.sockets.size === 0);
      assert.doesNotMatch(backend.heads.join(), /smuggled/);
      assert.equal(proxy.load(backend), 0);
    });
  }

  test('a backend that never answers the handshake is a 504', async (t) => {
    const backend = await rawBackend(t, () => {});
    const proxy = await startProxy(t, { upstream: backend.url, client, timeouts: { headers: '50ms' } });
    assert.match(await sendRaw(proxy.port, handshake()), /^HTTP\/1.1 504/);
    await until(() => backend.sockets.size === 0);
  });
});

test('a tolerant route takes a handshake answered with bare LF line ends', async (t) => {
  const backend = await rawBackend(t, switching('websocket').replaceAll('\r', ''));
  const socket = rawClient(t, await startProxy(t, { upstream: backend.url, client: 'tolerant' }), handshake());
  assert.match(await until(() => socket.received), /^HTTP\/1.1 101/);
});

test('a refused handshake gets its answer and is closed', async (t) => {
  const backend = await echoServer(t);
  const decide = (exchange) => exchange.refuse(refusal(403, 'forbidden', 'No.'));
  const denying = await startProxy(t, { upstream: backend.url }, { decide });
  assert.match(await sendRaw(denying.port, handshake()), /^HTTP\/1.1 403.*Connection: close.*forbidden/s);
  const plain = await startProxy(t, { upstream: backend.url, websocket: false });
  assert.match(await sendRaw(plain.port, handshake()), /^HTTP\/1.1 400.*websocket_not_supported/s);
  assert.equal(backend.accepted, 0);
});

for (const leave of ['resetAndDestroy', 'end']) {
  test(`a client that does ${leave}() while it is being identified is harmless`, async (t) => {
    const backend = await echoServer(t);
    const decide = async ({ response }) => {
      if (proxy.exchanges.length === 1) await once(response, 'close');
      return { added: [] };
    };
    const proxy = await startProxy(t, { upstream: backend.url }, { decide });
    const socket = rawClient(t, proxy, handshake());
    await until(() => proxy.exchanges.length);
    socket[leave]();
    await until(() => proxy.sockets.size === 0);
    assert.equal(String(await roundTrip(proxy, 'hi')), 'hi');
    assert.equal(backend.accepted, 1);
  });
}

for (const [what, end] of [
  ['the client resets', ({ socket }) => socket.resetAndDestroy()],
  ['the backend resets', ({ backend }) => [...backend.sockets][0].resetAndDestroy()],
  ['the backend closes', ({ backend }) => [...backend.sockets][0].end()],
  ['the response is destroyed', ({ proxy }) => proxy.exchanges[0].response.destroy()],
  ['the exchange is refused', ({ proxy }) => proxy.exchanges[0].refuse(refusal(403, 'forbidden', 'No.'))],
]) {
  test(`both sides of a tunnel close when ${what}`, async (t) => {
    const backend = await echoServer(t);
    const proxy = await startProxy(t, { upstream: backend.url });
    const socket = Object.assign(rawClient(t, proxy, handshake()), { allowHalfOpen: true });
    await until(() => socket.received.startsWith('HTTP/1.1 101'));
    assert.equal(proxy.load(backend), 0);
    end({ socket, backend, proxy });
    await until(() => backend.sockets.size === 0 && proxy.sockets.size === 0);
    assert.doesNotMatch(socket.received, /forbidden/);
  });
}

test('a handshake fails over, and uses the TLS settings of its route', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const { key, cert } = authority.issue();
  const backend = await echoServer(t, createHttpsServer({ key, cert, ca: authority.cert, requestCert: true }));
  const upstream = [`https://127.0.0.1:${await freePort()}`, `https://localhost:${backend.port}`];
  const proxy = await startProxy(t, { upstream, tls: { ca: authority.cert, key, cert } });
  assert.equal(String(await roundTrip(proxy, 'hi')), 'hi');
  assert.equal(backend.seen[0].socket.servername, 'localhost');
  assert.match(await sendRaw((await startProxy(t, { upstream })).port, handshake()), /^HTTP\/1.1 502/);
});

test('a handshake behind an unanswered request closes the connection', async (t) => {
  const backend = await rawBackend(t, () => {});
  const proxy = await startProxy(t, { upstream: backend.url });
  assert.equal(await sendRaw(proxy.port, head('GET /') + handshake()), '');
  assert.equal(proxy.exchanges.length, 1);
});

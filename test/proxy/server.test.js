import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { limitsSchema } from '../../dist/http/limits.js';
import { createHttpServer } from '../../dist/http/server.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { settingsOf } from '../support/context.js';
import { send, sendRaw } from '../support/http.js';
import { head, rawClient, runServer } from '../support/peers.js';
import { startProgram } from '../support/programs.js';
import { until } from '../support/wait.js';

const CLOSE = 'Connection: close';
const CHUNKED = 'Transfer-Encoding: chunked';
const afterBody = (incoming, response) => incoming.resume().on('end', () => response.end(incoming.url));

async function start(t, { limits = {}, tls, handle = afterBody } = {}) {
  const [handled, refused] = [[], []];
  const record = (incoming, response) => handled.push(incoming) && handle(incoming, response);
  const server = createHttpServer(settingsOf(limitsSchema, limits), tls, record, ({ code }) => refused.push(code));
  return Object.assign(await runServer(t, server), { handled, refused });
}

for (const [what, bytes, status, code] of [
  ['no HTTP at all', 'hello\r\n\r\n', 400, 'malformed_request'],
  ['bare LF line ends', 'GET / HTTP/1.1\nHost: a\n\n', 400, 'malformed_request'],
  ['a length beside chunks', head('POST /', 'Content-Length: 1', CHUNKED), 400, 'malformed_request'],
  ['two lengths', head('POST /', 'Content-Length: 1', 'Content-Length: 2'), 400, 'malformed_request'],
  ['a space before the colon', head('GET /', 'X-Auth-User : a'), 400, 'malformed_request'],
  ['a folded line', head('GET /', 'X: a', ' b'), 400, 'malformed_request'],
  ['unescaped UTF-8 in the URL', head('GET /?q=\xd0\x98'), 400, 'malformed_request'],
  ['no Host', 'GET / HTTP/1.1\r\n\r\n', 400, 'malformed_request'],
  ['HTTP/2.0 in the request line', 'GET / HTTP/2.0\r\nHost: a\r\n\r\n', 400, 'malformed_request'],
  ['a coding beside chunked', head('POST /', 'Transfer-Encoding: gzip, chunked'), 400, 'unknown_framing'],
  ['chunks on HTTP/1.0', `POST / HTTP/1.0\r\n${CHUNKED}\r\n\r\n0\r\n\r\n`, 400, 'unknown_framing'],
  ['CONNECT', head('CONNECT app.test:443'), 400, 'method_not_supported'],
  ['an unknown expectation', head('GET /', 'Expect: more'), 417, 'unknown_expectation'],
  ['a header of a megabyte', head('GET /', `X: ${'a'.repeat(1e6)}`), 431, 'headers_too_large'],
  ['a header that never ends', `GET / HTTP/1.1\r\nX: ${'a'.repeat(200_000)}`, 431, 'headers_too_large'],
  ['countless headers', head('GET /', 'X-Filler: 1\r\n'.repeat(30_000).trim()), 431, 'headers_too_large'],
  ['a URL that just overflows the parser', head(`GET /${'a'.repeat(135_000)}`), 414, 'url_too_long'],
  ['a URL of 300 KB', head(`GET /${'a'.repeat(300_000)}`), 414, 'url_too_long'],
]) {
  test(`${what} is answered with ${status}, reported and never handled`, async (t) => {
    const server = await start(t);
    const [top, body] = (await sendRaw(server.port, bytes)).split('\r\n\r\n');
    assert.match(top, new RegExp(`^HTTP/1.1 ${status} .*application/problem\\+json`, 's'));
    assert.equal(JSON.parse(body).code, code);
    assert.deepEqual([server.refused, server.handled], [[code], []]);
  });
}

test('a broken chunk is a 400, and its request is aborted', async (t) => {
  const server = await start(t);
  assert.match(await sendRaw(server.port, `${head('POST /', CHUNKED)}1\r\na\r\nzz\r\n`), /^HTTP\/1.1 400/);
  await until(() => server.handled[0].destroyed);
  assert.equal(server.handled[0].complete, false);
});

test('stray bytes behind a sound request do not cost it its answer', async (t) => {
  const server = await start(t, { handle: (_, response) => setImmediate(() => response.end('whole')) });
  assert.match(await sendRaw(server.port, `${head('GET /')}\0stray`), /^HTTP\/1.1 200.*close.*whole$/s);
});

test('parsing stays strict under --insecure-http-parser', async (t) => {
  const script = `
    import { createHttpServer } from '${new URL('../../dist/http/server.js', import.meta.url)}';
    const server = createHttpServer(${JSON.stringify(settingsOf(limitsSchema, {}))}, undefined, (_, r) => r.end());
    server.listen(0, '127.0.0.1', () => process.stdout.write(String(server.address().port)));`;
  const env = { ...process.env, NODE_OPTIONS: '--insecure-http-parser' };
  const program = startProgram(process.execPath, ['--input-type=module', '-e', script], { env });
  t.after(() => program.stop());
  const port = await until(() => Number(program.stdout));
  const ambiguous = `${head('POST /', 'Content-Length: 5', CHUNKED, CLOSE)}0\r\n\r\n`;
  assert.match(await sendRaw(port, ambiguous), /^HTTP\/1.1 400/);
});

test('a long URL, a large token and thousands of headers arrive whole', async (t) => {
  const server = await start(t);
  const many = Array.from({ length: 3000 }, (_, i) => `X-${i}: 1`);
  await sendRaw(
    server.port,
    head(`GET /${'a'.repeat(30_000)}`, ...many, `Authorization: ${'a'.repeat(64_000)}`, CLOSE),
  );
  assert.equal(server.handled[0].rawHeaders.length, 2 * 3003);
  assert.equal(server.handled[0].headers.connection, 'close');
});

test('slow headers are a 408, and a connection that says nothing is just closed', async (t) => {
  const server = await start(t, { limits: { headersTimeout: '300ms' } });
  const [slow, silent] = await Promise.all([sendRaw(server.port, 'GET / HTTP/1.1\r\n'), sendRaw(server.port, '')]);
  assert.match(slow, /^HTTP\/1.1 408.*request_timeout/s);
  assert.deepEqual([silent, server.refused], ['', ['request_timeout']]);
});

test("keep-alive outlasts a balancer's 60 seconds, and ends at its limit", async (t) => {
  const { headers } = await send((await start(t)).url, '/', { headers: { connection: 'keep-alive' } });
  assert.equal(headers['keep-alive'], 'timeout=75');
  const brief = await start(t, { limits: { keepAlive: '1ms' } });
  assert.match(await sendRaw(brief.port, head('GET /')), /^HTTP\/1.1 200/);
});

test('a refused client that expects 100 Continue is never asked for its body, and is closed', async (t) => {
  const server = await start(t, { handle: (_, response) => response.writeHead(403).end() });
  const received = await sendRaw(server.port, head('POST /', 'Expect: 100-continue', 'Content-Length: 9'));
  assert.match(received, /^HTTP\/1.1 403.*Connection: close/s);
  await until(() => server.sockets.size === 0);
  assert.deepEqual(server.refused, []);
});

test('the body of a refused request is never read as a request, and the connection goes on', async (t) => {
  const server = await start(t, { handle: (_, response) => response.writeHead(403).end() });
  const body = head('GET /smuggled');
  const socket = rawClient(t, server, head('POST /first', `Content-Length: ${body.length}`));
  await until(() => socket.received);
  socket.write(body + head('GET /second', CLOSE));
  await once(socket, 'close');
  assert.deepEqual(
    server.handled.map(({ url }) => url),
    ['/first', '/second'],
  );
});

test('a client that reads only after a long upload still gets its refusal', async (t) => {
  const server = await start(t, { handle: (_, response) => response.writeHead(403).end() });
  const socket = rawClient(t, server, head('POST /', `Content-Length: ${2 ** 25}`, CLOSE)).pause();
  assert.ifError(await new Promise((resolve) => socket.write(Buffer.alloc(2 ** 25), resolve)));
  await once(socket.resume(), 'close');
  assert.match(socket.received, /^HTTP\/1.1 403/);
});

test('pipelined requests are handled one at a time, and a flood of them is cut off', async (t) => {
  const open = [];
  const server = await start(t, { handle: (_, response) => open.push(response) });
  const socket = rawClient(t, server, head('GET /1') + head('GET /2', CLOSE));
  await until(() => open.length);
  assert.equal(open.length, 1);
  open[0].end('one');
  (await until(() => open[1])).end('two');
  await once(socket, 'close');
  assert.match(socket.received, /one.*two$/s);
  assert.equal(await sendRaw(server.port, head('GET /').repeat(500)), '');
  assert.equal(open.length, 3);
});

test('with TLS options it serves HTTPS, and drops a handshake that stalls', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const { key, cert } = authority.issue();
  const server = await start(t, { tls: { key, cert } });
  const origin = `https://127.0.0.1:${server.port}`;
  assert.equal((await send(origin, '/a', { ca: authority.cert })).text, '/a');
  assert.equal((await send(origin, `/${'a'.repeat(200_000)}`, { ca: authority.cert })).status, 414);
  const hasty = await start(t, { tls: { key, cert }, limits: { headersTimeout: '50ms' } });
  assert.equal(await sendRaw(hasty.port, ''), '');
});

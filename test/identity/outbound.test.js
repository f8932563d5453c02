import assert from 'node:assert/strict';
import { createServer } from 'node:https';
import { test } from 'node:test';
import { JsonClient } from '../../dist/http/outbound.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { startBackend } from '../support/http.js';
import { freePort, listen } from '../support/ports.js';
import { until } from '../support/wait.js';

function clientFor(t, settings) {
  const client = new JsonClient({ timeout: 20_000, ...settings });
  t.after(() => client.close());
  return client;
}

async function start(t, handle, settings) {
  const server = await startBackend(handle);
  t.after(server.stop);
  const client = clientFor(t, settings);
  return { seen: server.seen, call: (call) => client.call(new URL(`${server.url}/ask?key=hidden`), call) };
}

const outage = (pattern) => (error) =>
  error.name === 'Unavailable' && pattern.test(error.message) && !error.message.includes('hidden');

test('a call with a body is a POST of JSON', async (t) => {
  const { call } = await start(t);
  const { method, url, headers, body } = await call({ body: '{}', headers: { 'x-extra': '1' } });
  assert.deepEqual([method, url, body], ['POST', '/ask?key=hidden', '{}']);
  assert.deepEqual([headers['content-type'], headers['x-extra']], ['application/json', '1']);
  assert.equal((await call()).method, 'GET');
});

for (const [what, handle, cause] of [
  ['a redirect', (_, response) => response.writeHead(302, { location: '/next' }).end(), /redirects are not followed/],
  ['an error status', (_, response) => response.writeHead(500).end('{}'), /answered 500/],
  ['a page', (_, response) => response.end('<html>hidden'), /did not answer with JSON/],
  ['an answer past the size limit', (_, response) => response.end(`"${'x'.repeat(2 ** 21)}"`), /size/],
]) {
  test(`${what} is an outage`, async (t) => {
    const { call, seen } = await start(t, handle);
    await assert.rejects(call(), outage(cause));
    assert.equal(seen.length, 1);
  });
}

test('silence, a body that stalls and a closed port are outages', async (t) => {
  for (const handle of [() => {}, (_, response) => response.write('{')]) {
    await assert.rejects((await start(t, handle, { timeout: 100 })).call(), outage(/no answer within 100 ms/));
  }
  await assert.rejects(clientFor(t).call(new URL(`http://127.0.0.1:${await freePort()}`)), outage(/ECONNREFUSED/));
});

test('a connection that closes under a call is tried once more', async (t) => {
  let drops = 1;
  const { call, seen } = await start(t, (request, response) =>
    drops-- > 0 ? request.socket.destroy() : response.end('1'),
  );
  assert.equal(await call({ body: '{}' }), 1);
  drops = 5;
  await assert.rejects(call(), outage(/./));
  assert.equal(seen.length, 4);
});

test('connections and waiting calls are bounded', async (t) => {
  let held = [];
  const sockets = new Set();
  const { call } = await start(t, (request, response) => {
    sockets.add(request.socket);
    if (held) held.push(response);
    else response.end('1');
  });
  const calls = Array.from({ length: 1024 }, () => call());
  await assert.rejects(call(), outage(/too many calls/));
  await until(() => held.length === 32);
  for (const response of held) response.end('1');
  held = undefined;
  await Promise.all(calls);
  assert.equal(sockets.size, 32);
  assert.equal(await call(), 1);
});

test('TLS checks the server, and presents a client certificate', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const options = { ...authority.issue(), ca: authority.cert, requestCert: true };
  const server = createServer(options, ({ socket }, response) =>
    response.end(`"${socket.getPeerCertificate().subject.CN}"`),
  );
  t.after(() => server.close());
  const url = new URL(`https://127.0.0.1:${await listen(server)}`);
  const { cert, key } = authority.issue('/CN=gateway');
  assert.equal(await clientFor(t, { tls: { ca: authority.cert, cert, key } }).call(url), 'gateway');
  await assert.rejects(clientFor(t, { tls: { cert, key } }).call(url), outage(/certificate/));
});

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { Exchange } from '../../dist/http/exchange.js';
import { limitsSchema } from '../../dist/http/limits.js';
import { createHttpServer } from '../../dist/http/server.js';
import { settingsOf } from '../support/context.js';
import { guarded } from '../support/guarded.js';
import { head, rawClient, runServer } from '../support/peers.js';
import { until } from '../support/wait.js';

const ORIGIN = 'https://app.test';

for (const [what, bytes, status] of [
  ['a refused HEAD', head('HEAD /'), 401],
  ['a preflight', head('OPTIONS /', `Origin: ${ORIGIN}`, 'Access-Control-Request-Method: PUT'), 204],
  ['a refused upload that stops short', `${head('POST /', 'Content-Length: 10')}ab`, 401],
]) {
  test(`${what} is answered though the client has closed its side`, async (t) => {
    const rules = [{ path: '/**', access: 'isAuthenticated()' }];
    const client = rawClient(t, await guarded(t, { rules, cors: { origins: [ORIGIN] } }));
    await once(client.end(bytes), 'close');
    assert.match(client.received, new RegExp(`^HTTP/1.1 ${status} `));
  });
}

test('a connection that closes under a held answer leaves no pipelined request in flight', async (t) => {
  const open = new Set();
  let hasClosed = false;
  function handle(incoming, response) {
    open.add(incoming.url);
    response.on('close', () => open.delete(incoming.url));
    incoming.socket.on('close', () => {
      // By then the answer's batch has run.
      setImmediate(() => {
        hasClosed = true;
      });
    });
    const exchange = new Exchange('id', {}, incoming, response, { headers: (headers) => headers });
    setImmediate(() => {
      if (exchange.isOver) return;
      exchange.start(200, ['Content-Length', '2']);
      exchange.end(Buffer.from('ok'));
      incoming.socket.destroy();
    });
  }
  const server = await runServer(t, createHttpServer(settingsOf(limitsSchema, {}), undefined, handle));
  rawClient(t, server, head('GET /first') + head('GET /second'));
  await until(() => hasClosed);
  assert.deepEqual([...open], []);
});

import assert from 'node:assert/strict';
import { Agent } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Resources } from '../../dist/core/resources.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { buildForwarder, forEachClient, startProxy } from '../support/forwarding.js';
import { echoBackend, httpBackend, rawBackend, runServer } from '../support/peers.js';
import { freePort } from '../support/ports.js';
import { until } from '../support/wait.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const LARGE = Buffer.alloc(200_000, 'a');
const answerWith = (text) => (request, response) => request.resume().on('end', () => response.end(text));

async function deadBackend() {
  const port = await freePort();
  return { port, url: `http://127.0.0.1:${port}` };
}

async function texts(proxy, count) {
  const all = [];
  while (all.length < count) all.push((await proxy.send('/')).text);
  return all.join('');
}

forEachClient((client) => {
  test('requests share a connection', async (t) => {
    const backend = await httpBackend(t, answerWith('a'));
    const proxy = await startProxy(t, { upstream: backend.url, client });
    for (const body of [undefined, 'small', LARGE, undefined]) await proxy.send('/', { body });
    assert.equal(backend.accepted, 1);
  });

  test('upstreams take turns, and a busy one is passed over', async (t) => {
    const handle = (name) => (request, response) => request.url === '/' && response.end(name);
    const [a, b] = [await httpBackend(t, handle('a')), await httpBackend(t, handle('b'))];
    const proxy = await startProxy(t, { upstream: [a.url, b.url], client });
    assert.equal(await texts(proxy, 4), 'abab');
    proxy.send('/hang').catch(() => {});
    await until(() => proxy.load(a) === 1);
    assert.equal(await texts(proxy, 3), 'bbb');
  });

  test('any request fails over from an upstream that cannot be reached, which is then left out', async (t) => {
    for (const body of [undefined, 'small', LARGE]) {
      const [dead, live] = [await deadBackend(), await echoBackend(t)];
      const proxy = await startProxy(t, { upstream: [`${dead.url}/a`, `${live.url}/b`], client, preserveHost: false });
      const seen = (await proxy.send('/x', { method: 'POST', body })).json();
      assert.deepEqual(
        [seen.url, seen.headers.host, seen.body],
        ['/b/x', `127.0.0.1:${live.port}`, String(body ?? '')],
      );
      await texts(proxy, 3);
      assert.deepEqual(
        [proxy.failures(dead, 'connect'), proxy.isHealthy(dead), proxy.isHealthy(live)],
        [1, false, true],
      );
    }
  });

  test('with every upstream down the answer is a 502, and service is back as soon as one is', async (t) => {
    const [a, b] = [await deadBackend(), await deadBackend()];
    const proxy = await startProxy(t, { upstream: [a.url, b.url], client });
    const { status, text } = await proxy.send('/', { body: LARGE });
    assert.deepEqual([status, JSON.parse(text).code], [502, 'upstream_unreachable']);
    assert.doesNotMatch(text, /127\.0\.0\.1/);
    assert.match(proxy.exchanges[0].cause, /ECONNREFUSED/);
    await httpBackend(t, answerWith('b'), b.port);
    assert.equal(await texts(proxy, 2), 'bb');
    assert.ok(proxy.isHealthy(b));
  });

  test('an upstream that keeps hanging up is left out, and its requests are not repeated', async (t) => {
    const [broken, live] = [await rawBackend(t, (socket) => socket.destroy()), await httpBackend(t, answerWith('a'))];
    const proxy = await startProxy(t, { upstream: [broken.url, live.url], client });
    await texts(proxy, 6);
    assert.equal(await texts(proxy, 4), 'aaaa');
    assert.equal(proxy.exchanges.filter(({ refusal }) => refusal).length, 3);
  });

  test('a health check takes an upstream out and brings it back', async (t) => {
    let status = 503;
    const a = await httpBackend(t, (request, response) =>
      response.writeHead(request.url === '/up' ? status : 200).end('a'),
    );
    const b = await httpBackend(t, answerWith('b'));
    const healthCheck = { path: '/up', interval: '20ms', timeout: '20s' };
    const proxy = await startProxy(t, { upstream: [a.url, b.url], client, healthCheck });
    await until(() => !proxy.isHealthy(a));
    assert.equal(await texts(proxy, 3), 'bbb');
    status = 204;
    await until(() => proxy.isHealthy(a));
    assert.match(await texts(proxy, 4), /a/);
    assert.deepEqual(
      proxy.context.lines.map(({ message }) => message),
      ['an upstream is unhealthy', 'an upstream is healthy again'],
    );
  });

  test('a health check that gets no answer fails', async (t) => {
    const backend = await rawBackend(t, () => {});
    const healthCheck = { path: '/up', interval: '10ms', timeout: '20ms' };
    const proxy = await startProxy(t, { upstream: backend.url, client, healthCheck });
    await until(() => !proxy.isHealthy(backend));
    assert.match(proxy.context.lines[0].cause, /timed out/);
  });

  for (const [method, body, isRetried] of [
    ['GET', undefined, true],
    ['PUT', 'small', true],
    ['PUT', LARGE, false],
    ['POST', undefined, false],
    ['PATCH', 'small', false],
  ]) {
    const what = `a ${method} of ${body?.length ?? 0} bytes`;
    test(`${what} on a stale connection is ${isRetried ? 'sent once more' : 'never repeated'}`, async (t) => {
      for (const close of ['end', 'resetAndDestroy']) {
        const backend = await rawBackend(t, (socket, _, count) => (count === 1 ? socket.write(OK) : socket[close]()));
        const proxy = await startProxy(t, { upstream: backend.url, client });
        await proxy.send('/');
        const { status } = await proxy.send('/', { method, body });
        assert.deepEqual([status, backend.heads.length], isRetried ? [200, 3] : [502, 2]);
        assert.equal(proxy.failures(backend, 'stale'), 1);
      }
    });
  }

  test('there is one retry only, and none once an answer has begun', async (t) => {
    for (const [lastWords, requests] of [
      ['', 3],
      ['HTTP/1.1 20', 2],
    ]) {
      const backend = await rawBackend(t, (socket, head) =>
        head.includes('/bad') ? socket.end(lastWords) : socket.write(OK),
      );
      const proxy = await startProxy(t, { upstream: backend.url, client });
      await proxy.send('/');
      assert.deepEqual([(await proxy.send('/bad')).status, backend.heads.length], [502, requests]);
    }
  });

  test('requests past the connections wait in turn, and those past the queue get a 503', async (t) => {
    const open = [];
    const backend = await httpBackend(t, (request, response) => open.push(() => response.end(request.url)));
    const proxy = await startProxy(t, {
      upstream: backend.url,
      client,
      connections: 1,
      queue: 2,
      timeouts: { connect: '1m' },
    });
    const answers = [];
    for (const path of ['/1', '/2', '/3']) {
      answers.push(proxy.send(path));
      await until(() => proxy.load(backend) === answers.length);
    }
    const refused = await proxy.send('/4');
    assert.deepEqual(
      [refused.status, refused.json().code, refused.headers['retry-after']],
      [503, 'upstream_busy', '1'],
    );
    for (const [i, answer] of answers.entries()) {
      (await until(() => open[i]))();
      assert.equal((await answer).text, `/${i + 1}`);
    }
    assert.deepEqual([backend.accepted, proxy.load(backend)], [1, 0]);
  });

  test('the wait for a connection is bounded', async (t) => {
    const backend = await rawBackend(t, () => {});
    const proxy = await startProxy(t, {
      upstream: backend.url,
      client,
      connections: 1,
      timeouts: { connect: '500ms' },
    });
    proxy.send('/').catch(() => {});
    await until(() => backend.heads.length);
    assert.equal((await proxy.send('/')).status, 503);
    assert.equal(proxy.load(backend), 1);
  });

  test('a pool survives a reload that leaves it alone, and a closed one finishes its requests', async (t) => {
    const open = [];
    const backend = await httpBackend(t, (request, response) =>
      request.url === '/slow' ? open.push(response) : response.end('a'),
    );
    const resources = new Resources();
    const route = { upstream: backend.url, client };
    const proxy = await startProxy(t, route, { resources });
    await proxy.send('/');
    const next = buildForwarder({ ...route, stripPrefix: '/p', timeouts: { idle: '1h' } }, { resources });
    await proxy.context.resources.release();
    proxy.forwarder = next.forwarder;
    const slow = proxy.send('/p/slow');
    await until(() => open.length);
    assert.equal(backend.accepted, 1);
    await next.context.resources.release();
    assert.equal((await proxy.send('/')).text, 'a');
    open[0].end('done');
    assert.equal((await slow).text, 'done');
    await until(() => backend.sockets.size === 0);
  });

  test('TLS uses a private authority, a client certificate and the name of the upstream', needsOpenssl, async (t) => {
    const authority = createAuthority();
    const [own, mine] = [authority.issue('/CN=app', 'DNS:app.internal'), authority.issue('/CN=gateway')];
    const options = { key: own.key, cert: own.cert, ca: authority.cert, requestCert: true };
    const describePeer = ({ socket, headers }, response) =>
      response.end(`${socket.servername} ${socket.getPeerCertificate().subject.CN} ${headers.host}`);
    const backend = await runServer(t, createHttpsServer(options, describePeer));
    const through = (tls) => startProxy(t, { upstream: `https://127.0.0.1:${backend.port}`, client, tls });
    const tls = { ca: authority.cert, cert: mine.cert, key: mine.key, serverName: 'app.internal' };
    const proxy = await through(tls);
    for (const host of ['a.test', 'b.test']) {
      assert.equal((await proxy.send('/', { headers: { host } })).text, `app.internal gateway ${host}`);
    }
    assert.equal(backend.accepted, 1);
    for (const [lacking, cause] of [
      [['serverName'], /handshake.*altnames/],
      [['ca'], /handshake.*certificate/],
      [['cert', 'key'], /closed|handshake/],
    ]) {
      const wrong = await through(Object.fromEntries(Object.entries(tls).filter(([key]) => !lacking.includes(key))));
      assert.equal((await wrong.send('/', { headers: { host: 'app.internal' } })).status, 502);
      assert.match(wrong.exchanges[0].cause, cause);
    }
  });

  test('a connection that does not open in time is a 504', async (t) => {
    const silent = await runServer(
      t,
      createServer((socket) => socket.resume()),
    );
    const proxy = await startProxy(t, {
      upstream: `https://127.0.0.1:${silent.port}`,
      client,
      timeouts: { connect: '50ms' },
    });
    assert.equal((await proxy.send('/')).status, 504);
    await until(() => silent.sockets.size === 0);
  });

  /** Like IIS: two legs on one connection sign that connection in. */
  async function windowsBackend(t) {
    return httpBackend(t, ({ socket, headers }, response) => {
      const [scheme, leg] = headers.authorization?.split(' ') ?? [];
      if (leg === 'hello') socket.isChallenged = true;
      else if (leg && socket.isChallenged) socket.user = leg;
      if (socket.user) response.end(socket.user);
      else response.writeHead(401, { 'WWW-Authenticate': leg ? `${scheme} Y2hhbGxlbmdl` : 'NTLM' }).end('nobody');
    });
  }

  function browser(t, proxy) {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    t.after(() => agent.destroy());
    const get = async (authorization, more) =>
      (await proxy.send('/', { agent, headers: { ...(authorization && { authorization }), ...more } })).text;
    return { get, leave: () => agent.destroy() };
  }

  for (const scheme of ['NTLM', 'negotiate']) {
    test(`a connection signed in with ${scheme} serves one client, and closes with it`, async (t) => {
      const [a, b] = [await windowsBackend(t), await windowsBackend(t)];
      const decide = ({ request }) => ({ added: ['X-Auth-User', request.header('x-as') ?? 'same'] });
      const proxy = await startProxy(t, { upstream: [a.url, b.url], client }, { decide });
      const [alice, bob] = [browser(t, proxy), browser(t, proxy)];
      await alice.get(`${scheme} hello`);
      assert.equal(await alice.get(`${scheme} alice`), 'alice');
      assert.deepEqual([await bob.get(), await bob.get(), await alice.get()], ['nobody', 'nobody', 'alice']);
      assert.equal(await alice.get(undefined, { 'x-as': 'another' }), 'nobody');
      alice.leave();
      await until(() => ![...a.sockets, ...b.sockets].some((socket) => socket.user));
    });
  }

  test('behind a proxy, which mixes its clients on one connection, a sign-in lasts for one request', async (t) => {
    const backend = await windowsBackend(t);
    const proxy = await startProxy(t, { upstream: backend.url, client }, { client: { viaTrustedProxy: true } });
    const { get } = browser(t, proxy);
    await get('NTLM hello');
    assert.deepEqual([await get('NTLM alice'), await get(), await get('NTLM')], ['alice', 'nobody', 'nobody']);
  });
});

test('a POST goes out on a new connection when the old one is found reset before anything is written', async (t) => {
  const backend = await httpBackend(t, answerWith('a'));
  const decide = async () => {
    // From this phase of the event loop, undici polls the socket once before it writes.
    await nextTurn();
    for (const socket of backend.sockets) socket.resetAndDestroy();
    return { added: [] };
  };
  const proxy = await startProxy(t, { upstream: backend.url }, { decide });
  await proxy.send('/');
  assert.equal((await proxy.send('/', { method: 'POST' })).text, 'a');
  assert.equal(proxy.failures(backend, 'stale'), 1);
});

test('mistakes in an upstream are reported', () => {
  for (const [route, cause] of [
    [{ upstream: 'localhost:3000' }, /http:\/\/ or https:\/\//],
    [{ upstream: 'http://user:secret@app.test' }, /^(?!.*secret).*credentials/],
    [{ upstream: 'http://app.test/**' }, /no query, fragment or wildcard/],
    [{ upstream: 'http://app.test', tls: { serverName: 'a' } }, /no upstream uses it/],
  ]) {
    assert.throws(() => buildForwarder(route), cause);
  }
});

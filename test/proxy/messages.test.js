import assert from 'node:assert/strict';
import { test } from 'node:test';
import { forEachClient, startProxy } from '../support/forwarding.js';
import { sendRaw } from '../support/http.js';
import { echoBackend, head, lines, rawBackend, rawClient } from '../support/peers.js';
import { until } from '../support/wait.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const CLOSE = 'Connection: close';

forEachClient((client) => {
  async function start(t, route, options) {
    const backend = await echoBackend(t);
    return { backend, proxy: await startProxy(t, { upstream: backend.url, client, ...route }, options) };
  }

  async function answering(t, answer, options) {
    const backend = await rawBackend(t, answer);
    return { backend, proxy: await startProxy(t, { upstream: backend.url, client }, options) };
  }

  test('the target keeps its bytes, with and without a prefix', async (t) => {
    const { proxy } = await start(t, { stripPrefix: '/p' });
    for (const target of ['/s?q=a%2Bb&f[x]&n=%27&l=1;2', '/%7e/a%2fb/{x}|"?', "/s??'`"]) {
      assert.equal((await proxy.send(target)).json().url, target);
      assert.equal((await proxy.send(`/p${target}`)).json().url, target);
    }
  });

  test('every byte of a small body passes both ways', async (t) => {
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, i) => i));
    const backend = await echoBackend(t, (_, response, body) => response.end(body));
    const proxy = await startProxy(t, { upstream: backend.url, client });
    assert.deepEqual((await proxy.send('/', { body: bytes })).bytes, bytes);
  });

  test('a header value that would split the request is never sent or logged', async (t) => {
    const { proxy, backend } = await start(t, {}, { decide: () => ({ added: ['X-Auth-User', 'a\r\nX-Secret: 1'] }) });
    assert.equal((await proxy.send('/')).status, 502);
    assert.deepEqual([backend.seen, proxy.failures(backend, 'unwritable')], [[], 1]);
    assert.doesNotMatch(JSON.stringify(proxy.context.lines), /Secret/);
  });

  test('request headers keep spelling, order, repeats and bytes', async (t) => {
    const { proxy, backend } = await start(t);
    const sent = ['SOAPAction: x', 'a: 1', 'B: \xe9\xd0\x98', 'A: 2', 'Empty: ', 'Content-Disposition: \xe9'];
    await sendRaw(proxy.port, `${head('POST /', 'Content-Length: 1', ...sent, CLOSE)}x`);
    assert.deepEqual(lines(backend.seen[0].rawHeaders, /^(soap|a$|b$|empty|content-d)/i), sent);
  });

  test("hop-by-hop headers and those that Connection names are removed, but never the gateway's", async (t) => {
    const { proxy, backend } = await start(t, {}, { decide: () => ({ added: ['X-Auth-User', 'alice'] }) });
    const named = 'Connection: close, X-Hop, X-Auth-User, x-forwarded-for, Host, X-Request-Id, Content-Length';
    const hops = ['X-Hop: 1', 'TE: trailers', 'Keep-Alive: 5', 'Proxy-Authorization: Basic x'];
    await sendRaw(proxy.port, `${head('POST /', named, ...hops, 'Content-Length: 2')}ab`);
    const { connection, ...headers } = backend.seen[0].headers;
    assert.deepEqual(headers, {
      host: 'app.test',
      'content-length': '2',
      'x-auth-user': 'alice',
      'x-request-id': 'id-1',
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-proto': 'http',
      'x-forwarded-host': 'app.test',
      'x-forwarded-port': '80',
    });
  });

  test('claims and overrides from a client are removed in every spelling, and so are trailers', async (t) => {
    const { proxy, backend } = await answering(t, (socket) => socket.write(OK));
    const names =
      `X-Auth-User x_auth_user X.AUTH.USER X-Request-Id x_request_id Forwarded X-Forwarded-For X_Forwarded_Host
      X-Forwarded-Prefix X-Forwarded-Ssl X-Real-IP x_real_ip True-Client-IP X-HTTP-Method-Override x_http_method
      X-Method-Override X-Original-URL X_Rewrite_URL Proxy Content_Length Transfer_Encoding`.split(/\s+/);
    await sendRaw(proxy.port, head('GET /', ...names.map((name) => `${name}: forged`), 'X-Other: kept', CLOSE));
    assert.doesNotMatch(backend.heads[0], /forged/);
    assert.match(backend.heads[0], /X-Other: kept/);

    let received = '';
    const recorder = await rawBackend(t, () => {});
    recorder.server.on('connection', (socket) => socket.on('data', (bytes) => (received += bytes)));
    const chunked = head('POST /', 'Transfer-Encoding: chunked', 'Trailer: X-Auth-User');
    const second = await startProxy(t, { upstream: recorder.url, client });
    rawClient(t, second, `${chunked}2\r\nab\r\n0\r\nX-Auth-User: forged\r\n\r\n`);
    await until(() => received.endsWith('ab\r\n0\r\n\r\n'));
    assert.doesNotMatch(received, /forged|trailer/i);
  });

  test('behind a trusted proxy the chain is extended, and its claims pass in their usual spelling', async (t) => {
    const peer = { viaTrustedProxy: true, address: '203.0.113.7', scheme: 'https', authority: 'shop.test' };
    const { proxy, backend } = await start(t, { stripPrefix: '/p' }, { client: peer });
    const chain = ['X-Forwarded-For: 198.51.100.1', 'X-Forwarded-For: 203.0.113.7', 'X-Forwarded-Prefix: /outer/'];
    const claims = ['X-Real-IP: 203.0.113.7', 'X_Real_IP: forged', 'Forwarded: host=forged', 'X-Auth-User: forged'];
    await sendRaw(proxy.port, head('GET /p/a', ...chain, ...claims, CLOSE));
    assert.deepEqual(lines(backend.seen[0].rawHeaders, /real|forwarded|auth/i), [
      'X-Real-IP: 203.0.113.7',
      'X-Forwarded-For: 198.51.100.1, 203.0.113.7, 127.0.0.1',
      'X-Forwarded-Proto: https',
      'X-Forwarded-Host: shop.test',
      'X-Forwarded-Port: 443',
      'X-Forwarded-Prefix: /outer/p',
    ]);
  });

  test("the gateway's cookies stay behind, and the others pass untouched", async (t) => {
    const { proxy } = await start(t);
    const seen = async (cookie) => (await proxy.send('/', { headers: { cookie } })).json().headers.cookie;
    assert.equal(await seen('other=100%; own=secret; x="a b"'), 'other=100%; x="a b"');
    assert.equal(await seen('own=secret'), undefined);
  });

  test("Host is the client's, or the upstream's when asked or when there is none", async (t) => {
    const kept = await start(t);
    const replaced = await start(t, { preserveHost: false });
    const headers = { host: '[::1]:8443' };
    const seen = (await kept.proxy.send('/', { headers })).json().headers;
    assert.deepEqual([seen.host, seen['x-forwarded-port']], ['[::1]:8443', '8443']);
    assert.equal(
      (await replaced.proxy.send('/', { headers })).json().headers.host,
      `127.0.0.1:${replaced.backend.port}`,
    );
    await sendRaw(kept.proxy.port, 'GET / HTTP/1.0\r\n\r\n');
    assert.equal(kept.backend.seen[1].headers.host, `127.0.0.1:${kept.backend.port}`);
  });

  test('framing decides whether there is a body, not the method', async (t) => {
    const { proxy, backend } = await start(t);
    const chunked = 'Transfer-Encoding: chunked';
    for (const method of ['GET', 'DELETE', 'POST', 'MKCOL']) {
      await sendRaw(proxy.port, `${head(`${method} /`, 'Content-Length: 2', CLOSE)}ab`);
      await sendRaw(proxy.port, `${head(`${method} /`, chunked, CLOSE)}2\r\nab\r\n0\r\n\r\n`);
      await sendRaw(proxy.port, head(`${method} /`, CLOSE));
      const [sized, streamed, none] = backend.seen.slice(-3);
      assert.deepEqual(
        [sized, streamed, none].map(({ body }) => String(body)),
        ['ab', 'ab', ''],
        method,
      );
      assert.equal(none.headers['transfer-encoding'], undefined, method);
      assert.equal(sized.headers.connection, method === 'POST' ? 'keep-alive' : 'close', method);
    }
  });

  test('a body, headers and target that the pipeline has changed are sent in place of the originals', async (t) => {
    const decide = async ({ incoming }) => {
      await incoming.toArray();
      const headers = ['X-New', '1', 'Content-Length', '5', 'X-Auth-User', 'forged'];
      return { added: [], target: '/new?a=1', headers, body: Buffer.from('[1]') };
    };
    const { proxy } = await start(t, {}, { decide });
    const { url, body, headers } = (await proxy.send('/old', { body: '[1,2]' })).json();
    assert.deepEqual([url, body, headers['content-length'], headers['x-new']], ['/new?a=1', '[1]', '3', '1']);
    assert.equal(headers['x-auth-user'], undefined);
  });

  test("answer headers keep spelling, order and repeats, beside the gateway's cookie", async (t) => {
    const kept = ['SOAPAction: x', 'Set-Cookie: a=1', 'b: 1', 'Set-Cookie: b=2; Path=/', 'B: 2'];
    const hops = ['Connection: X-Hop', 'X-Hop: 1', 'Keep-Alive: timeout=9', 'X-Request-Id: theirs', 'Trailer: X'];
    const decide = (exchange) => exchange.setCookie('own=1') ?? { added: [] };
    const answer = ['HTTP/1.1 299 Fine', ...kept, ...hops, 'Content-Length: 0', '', ''].join('\r\n');
    const { proxy } = await answering(t, answer, { decide });
    const received = (await sendRaw(proxy.port, head('GET /', CLOSE))).split('\r\n').filter((l) => !/^Date|^$/.test(l));
    const own = ['X-Request-Id: id-1', 'Cache-Control: no-store', 'Set-Cookie: own=1', CLOSE];
    assert.deepEqual(received, ['HTTP/1.1 299 Fine', ...kept, 'Content-Length: 0', ...own]);
  });

  test('Content-Disposition keeps its bytes, before and after Content-Length', async (t) => {
    for (const name of ['\xd0\x98.pdf', 'caf\xe9.pdf']) {
      const headers = [`Content-Disposition: attachment; filename="${name}"`, 'Content-Length: 2'];
      for (const order of [headers, headers.toReversed()]) {
        const { proxy } = await answering(t, `HTTP/1.1 200 D\xe9j\xe0\r\n${order.join('\r\n')}\r\n\r\nok`);
        const received = await sendRaw(proxy.port, head('GET /', CLOSE));
        assert.ok(received.includes(`${headers[0]}\r\n`) && received.endsWith('\r\n\r\nok'), received);
      }
    }
  });

  for (const [what, method, answer, status, body] of [
    ['a 304 with a length', 'GET', 'HTTP/1.1 304 Not Modified\r\nContent-Length: 50\r\n\r\n', 304, ''],
    ['a HEAD', 'HEAD', 'HTTP/1.1 200 OK\r\nContent-Length: 50\r\n\r\n', 200, ''],
    ['a HEAD answered with a body', 'HEAD', OK, 200, ''],
    ['a 204', 'GET', 'HTTP/1.1 204 No Content\r\n\r\n', 204, ''],
    ['a 204 with a length', 'GET', 'HTTP/1.1 204 No Content\r\nContent-Length: 5\r\n\r\n', 204, ''],
    ['a 103 before the answer', 'GET', `HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n${OK}`, 200, 'ok'],
    ['an answer with stray bytes behind it', 'GET', `${OK}stray`, 200, 'ok'],
  ]) {
    test(`${what} is passed on cleanly, and the connection stays usable`, async (t) => {
      const { proxy } = await answering(t, (socket, request) => socket.write(request.includes('/next') ? OK : answer));
      const received = await sendRaw(proxy.port, head(`${method} /`) + head('GET /next', CLOSE));
      const answers = received.split(/(?=HTTP\/1\.1 )/).map((text) => [+text.slice(9, 12), text.split('\r\n\r\n')[1]]);
      assert.deepEqual(answers, [
        [status, body],
        [200, 'ok'],
      ]);
    });
  }

  for (const [what, answer] of [
    ['an unasked 100 Continue', `HTTP/1.1 100 Continue\r\n\r\n${OK}`],
    ['bare LF line ends', OK.replaceAll('\r', '')],
    ['a folded header', OK.replace('\r\n', '\r\nX-Long: a\r\n b\r\n')],
    ['a space before a colon', OK.replace('\r\n', '\r\nX-Odd : a\r\n')],
    ['a space in a header name', OK.replace('\r\n', '\r\nX Odd: a\r\n')],
    ['a line that is no header', OK.replace('\r\n', '\r\nWarning on line 3\r\n')],
    ['a repeated length', OK.replace('\r\n', '\r\nContent-Length: 2\r\n')],
    ['a length repeated in one line', OK.replace('Length: 2', 'Length: 2, 2')],
    ['CR CR LF line ends', OK.replaceAll('\r', '\r\r')],
    ['chunks with bare LF line ends', 'HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n2\nok\n0\n\n'],
    ['a control character in a header', OK.replace('\r\n', '\r\nX-Bad: a\x01b\r\n')],
    [
      'a length beside chunks',
      'HTTP/1.1 200 OK\r\nContent-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
    ],
  ]) {
    test(`${what}: ${client === 'strict' ? 'a 502 that names the setting' : 'accepted'}`, async (t) => {
      const { proxy } = await answering(t, answer);
      const { status, text } = await proxy.send('/');
      if (client === 'tolerant') return assert.deepEqual([status, text], [200, 'ok']);
      assert.equal(status, 502);
      assert.match(proxy.exchanges[0].cause, /client: tolerant/);
      assert.match(proxy.context.lines[0].cause, /client: tolerant/);
    });
  }

  for (const [what, answer] of [
    ['no HTTP at all', 'SSH-2.0-OpenSSH\r\n'],
    ['an unasked 101', 'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n'],
    ['a status below 100', 'HTTP/1.1 099 Odd\r\nContent-Length: 0\r\n\r\n'],
    ['a pair of different lengths', OK.replace('\r\n', '\r\nContent-Length: 1\r\n')],
    ['an unasked transfer coding', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n1\r\nz\r\n0\r\n\r\n'],
    ['endless headers', `HTTP/1.1 200 OK\r\nX: ${'a'.repeat(200_000)}\r\n\r\n`],
  ]) {
    test(`${what} is a 502`, async (t) => {
      const { proxy, backend } = await answering(t, answer);
      assert.equal((await proxy.send('/')).json().code, 'upstream_failed');
      await until(() => backend.sockets.size === 0);
    });
  }

  test(`a hang-up right behind the last chunk ${client === 'strict' ? 'is a cut' : 'ends the answer'}`, async (t) => {
    const answer = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n';
    const { proxy } = await answering(t, (socket) => socket.end(answer));
    if (client === 'strict') await assert.rejects(proxy.send('/'));
    else assert.equal((await proxy.send('/')).text, 'ok');
  });

  test('bytes that come late behind an answer never become the next answer', async (t) => {
    const { proxy, backend } = await answering(t, OK);
    await proxy.send('/');
    for (const socket of backend.sockets) socket.write(OK.replace('ok', 'no'));
    await until(() => backend.sockets.size === 0);
    assert.equal((await proxy.send('/')).text, 'ok');
  });

  test('an unused connection is closed before the backend would close it', async (t) => {
    const { proxy, backend } = await answering(t, OK.replace('\r\n', '\r\nKeep-Alive: timeout=2\r\n'));
    assert.equal((await proxy.send('/')).text, 'ok');
    await until(() => backend.sockets.size === 0);
    assert.equal((await proxy.send('/', { body: 'a' })).text, 'ok');
  });

  test('an HTTP/1.0 client gets a chunked answer whole and unchunked', async (t) => {
    const { proxy } = await answering(
      t,
      'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\no\r\n1\r\nk\r\n0\r\n\r\n',
    );
    assert.match(await sendRaw(proxy.port, 'GET / HTTP/1.0\r\n\r\n'), /Connection: close\r\n\r\nok$/);
  });

  test('redirects and cookies are translated under a prefix and a base path', async (t) => {
    const backend = await echoBackend(t, (request, response) => {
      response.writeHead(302, {
        Location: `${backend.url}${request.url}/home`,
        'Content-Location': '/app/a.json',
        Refresh: '0; url=/app/next',
        'Set-Cookie': 'sid=1; Domain=127.0.0.1; Path=/app; HttpOnly',
      });
      response.end();
    });
    const proxy = await startProxy(t, { upstream: `${backend.url}/app/`, stripPrefix: '/shop/', client });
    const { rawHeaders } = await proxy.send('/shop', { headers: { host: 'app.test' } });
    assert.deepEqual(lines(rawHeaders, /location|refresh|cookie/i), [
      'Location: http://app.test/shop/home',
      'Content-Location: /shop/a.json',
      'Refresh: 0; url=/shop/next',
      'Set-Cookie: sid=1; Path=/shop; HttpOnly',
    ]);
    assert.equal((await proxy.send('/shop;x/admin')).json().code, 'ambiguous_prefix');
  });

  test('`Upgrade: h2c` is served as plain HTTP/1.1, body included', async (t) => {
    const { proxy, backend } = await start(t);
    const h2c = ['Connection: Upgrade, HTTP2-Settings', 'Upgrade: h2c', 'HTTP2-Settings: AAEAAEAA'];
    const socket = rawClient(t, proxy);
    for (const [i, request] of [
      head('GET /', ...h2c),
      `${head('POST /', ...h2c, 'Content-Length: 2')}ab`,
      `${head('POST /', ...h2c, 'Transfer-Encoding: chunked')}2\r\ncd\r\n0\r\n\r\n`,
      `${head('POST /', 'Connection: Upgrade', 'Upgrade: websocket', 'Content-Length: 2')}ef`,
    ].entries()) {
      socket.write(request);
      await until(() => socket.received.split('HTTP/1.1 200').length === i + 2);
    }
    assert.deepEqual(
      backend.seen.map(({ body }) => String(body)),
      ['', 'ab', 'cd', 'ef'],
    );
    assert.deepEqual(
      backend.seen.flatMap(({ rawHeaders }) => lines(rawHeaders, /upgrade|http2/i)),
      [],
    );
  });
});

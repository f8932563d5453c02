import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { json } from 'node:stream/consumers';
import { after, before, describe, test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { needsProxy, startProxy } from '../support/front-proxies.js';
import { send, sendRaw, startBackend } from '../support/http.js';
import { createSigner } from '../support/jwt.js';
import { ALICE, BOB, REMEMBER, SESSION } from '../support/login.js';
import { serve } from '../support/serve.js';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const user = ({ username, password }, ...authorities) => ({
  name: username,
  password: `{noop}${password}`,
  authorities,
});

const configFor = (proxy, more) => ({
  forwardAuth: { proxy, listen: '127.0.0.1:0' },
  server: { trustedProxies: ['127.0.0.1'] },
  login: { users: [user(ALICE, 'ROLE_ADMIN'), user(BOB)], rememberMe: true },
  rules: [
    { host: 'admin.example.com', path: '/**', access: "hasRole('ADMIN')" },
    { path: '/public/**', access: 'permitAll' },
    { path: '/admin', access: "hasRole('ADMIN')" },
    { path: '/office', access: "hasIpAddress('10.0.0.0/8')" },
    { path: '/secure', access: 'permitAll', requireHttps: true },
    { path: '/limited', access: 'permitAll', rateLimit: { requests: 1, per: '1h' } },
    { path: '/notes', methods: 'DELETE', access: "hasRole('ADMIN')" },
    { path: '/report', access: "query.type != 'secret'" },
    { path: '/masked', access: 'permitAll', response: { mask: [{ at: '$.iban' }] } },
    { path: '/**', access: 'isAuthenticated()' },
  ],
  ...more,
});

const SETUPS = [
  ['nginx', 'nginx', ''],
  ['nginx that lets odd header names through', 'nginx', 'underscores_in_headers on; ignore_invalid_headers off;'],
  ['Caddy', 'caddy', ''],
  ['Traefik', 'traefik', ''],
];

for (const [title, name, more] of SETUPS) {
  describe(`behind ${title}`, needsProxy(name), () => {
    const isTraefik = name === 'traefik';
    let backend, gateway, ports, proxy, alice, bob;
    const ask = (path, options) => send(proxy.url, path, options);
    const as = (headers, options) => ({ ...options, headers: { ...headers, ...options?.headers } });
    const signIn = async (json) => ({ cookie: `${SESSION}=${(await ask('/_auth/login', { json })).json().token}` });

    async function refused(path, options, status, code) {
      const before = backend.seen.length;
      const answer = await ask(path, options);
      assert.deepEqual([answer.status, answer.json().code], [status, code]);
      assert.equal(backend.seen.length, before);
      return answer;
    }

    before(async () => {
      backend = await startBackend();
      gateway = await serve(configFor(name));
      const questions = new URL((await gateway.logged(/^listening$/)).forwardAuth).port;
      ports = { questions, gateway: gateway.port, backend: backend.port };
      proxy = await startProxy(name, ports, more);
      [alice, bob] = [await signIn(ALICE), await signIn(BOB)];
    });
    after(() => Promise.all([proxy?.stop(), gateway?.stop(), backend?.stop()]));

    test("the backend gets the request, the identity, and no cookie of the gateway's", async () => {
      const target = '/a%20b?q=a%2Bb&f[x]&l=1;2';
      const seen = (await ask(target, { json: [1], headers: { cookie: `a=1; ${alice.cookie}; b={env.HOME}` } })).json();
      const forwarded = isTraefik ? target.replace(';', '&') : target;
      assert.deepEqual([seen.method, seen.url, seen.body], ['POST', forwarded, '[1]']);
      assert.deepEqual([seen.headers['x-auth-user'], seen.headers['x-auth-authorities']], ['alice', 'ROLE_ADMIN']);
      assert.equal(seen.headers.cookie, 'a=1; b={env.HOME}');
      const line = await gateway.logOf(seen);
      assert.deepEqual([line.method, line.path, line.user, line.decision], ['POST', '/a%20b', 'alice', 'allow']);

      const { headers } = (await ask('/', as(bob))).json();
      assert.deepEqual([headers['x-auth-user'], headers['x-auth-authorities'] ?? ''], ['bob', '']);
      assert.deepEqual([headers.cookie, headers['x-auth-assertion']], [undefined, undefined]);
    });

    test("the gateway's token stays behind, and any other Authorization arrives", async () => {
      const { token } = (await ask('/_auth/login', { json: BOB })).json();
      const { headers } = (await ask('/', { headers: { authorization: `Bearer ${token}` } })).json();
      assert.deepEqual([headers['x-auth-user'], headers.authorization], ['bob', undefined]);
      for (const authorization of ['Basic Ym9iOng=', 'Bearer {env.HOME}$host', `Bearer ${'x'.repeat(7000)}`]) {
        assert.equal(
          (await ask('/', as(bob, { headers: { authorization } }))).json().headers.authorization,
          authorization,
        );
      }
    });

    test('no upgrade but WebSocket reaches the backend', async () => {
      for (const upgrade of ['h2c', 'h2c, websocket', 'websocket, h2c', ['h2c', 'websocket'], ['websocket', 'h2c']]) {
        const answer = await ask('/public/x', { headers: { connection: 'Upgrade', upgrade } });
        assert.equal(answer.status, 200);
        assert.doesNotMatch(answer.json().headers.upgrade ?? '', /h2c/);
      }
    });

    test('refusals reach the client whole, and are logged as it got them', async () => {
      assert.equal((await refused('/page', {}, 401, 'not_signed_in')).headers['www-authenticate'], 'Bearer');
      await refused('/Admin/', as(bob), 403, 'access_denied');
      await refused('/admin', as(bob, { json: { some: 'body' } }), 403, 'access_denied');
      await refused('/masked', {}, 403, 'guard_not_applied');
      // Traefik cleans these before it asks.
      const unclean = isTraefik ? [] : ['/public/../admin', '/public/%2e%2e/admin', '/public//x'];
      for (const path of [...unclean, '/public/x;y', '/public/..;/admin', '/public/..%2fadmin', '/public/..\\admin']) {
        await refused(path, {}, 400, 'bad_path');
      }
      const moved = await refused('/secure?a=1', { headers: { 'x-forwarded-proto': 'http' } }, 308, 'https_required');
      assert.equal(moved.headers.location, 'https://127.0.0.1/secure?a=1');
      assert.equal((await ask('/limited')).status, 200);
      const limited = await refused('/limited', {}, 429, 'rate_limited');
      assert.ok(Number(limited.headers['retry-after']) > 0);
      assert.equal((await gateway.logOf(limited)).status, 429);
      assert.equal(await gateway.metric('gatehouse_requests_total', { rule: '/limited' }), 2);
    });

    test('a browser is sent to sign in, and comes back', async () => {
      const html = { accept: 'text/html' };
      const sent = await ask('/page?a=1&b=2', { headers: html });
      assert.equal(sent.status, 302);
      assert.ok(sent.headers.location.startsWith(`${proxy.url}/_auth/login`));
      const path = sent.headers.location.slice(proxy.url.length);
      assert.match((await ask(path, { headers: html })).text, /<form/);
      const body = String(new URLSearchParams(ALICE));
      const back = await ask(path, { body, headers: { ...html, ...FORM, origin: proxy.url } });
      assert.equal(back.headers.location, '/page?a=1&b=2');
    });

    test('every cookie of a renewed session reaches the client', async () => {
      const pairs = ({ headers }) => headers['set-cookie'].map((cookie) => cookie.split(';')[0]);
      const signedIn = await ask('/_auth/login', { json: { ...BOB, rememberMe: true } });
      const cookie = pairs(signedIn).find((pair) => pair.startsWith(`${REMEMBER}=`));
      const renewed = await ask('/page', { headers: { cookie } });
      assert.equal(renewed.json().headers['x-auth-user'], 'bob');
      assert.deepEqual(
        pairs(renewed)
          .map((pair) => pair.split('=')[0])
          .sort(),
        [SESSION, REMEMBER],
      );
      // Traefik hands the client nothing of an allowing answer but its cookies.
      assert.equal(renewed.headers['cache-control'], isTraefik ? undefined : 'no-store');
      assert.equal((await ask('/public/x')).headers['cache-control'], undefined);
    });

    test("a client's identity and override headers never reach the backend", async () => {
      const stripped = [
        'X-Auth-User',
        'x-auth-authorities',
        'X-AUTH-ASSERTION',
        'X-HTTP-Method-Override',
        'X-HTTP-Method',
        'X-Method-Override',
        'Forwarded',
        'X-Forwarded-Host',
        'X-Forwarded-For',
      ];
      const others = ['X-Original-URI', 'X-Original-Method', 'X-Forwarded-Uri', 'X-Forwarded-Method', 'X-Rewrite-URL'];
      const odd = [...stripped, ...others].flatMap((header) => ['_', '.'].map((sign) => header.replaceAll('-', sign)));
      for (const caller of [{}, bob]) {
        for (const header of [...stripped, ...others, ...odd]) {
          const { status } = await ask('/public/x', as(caller, { headers: { [header]: ['forged', 'forged'] } }));
          assert.ok(status === 200 || (status === 400 && !stripped.includes(header)), `${header}: ${status}`);
        }
      }
      assert.deepEqual(
        backend.seen.filter(({ rawHeaders }) => rawHeaders.join().includes('forged')),
        [],
      );
      const { headers } = (await ask('/public/x')).json();
      assert.deepEqual(
        Object.keys(headers).filter((header) => header.startsWith('x-auth')),
        [],
      );
    });

    test('a client can neither steer the question nor drop its identity', async () => {
      const steering = { 'x-original-uri': '/public/x', 'x-forwarded-uri': '/public/x', 'x-gatehouse-refusal': 'x' };
      for (const [header, value] of Object.entries(steering)) {
        assert.ok((await ask('/admin', { headers: { [header]: value } })).status >= 400, header);
      }
      const elsewhere = { host: 'admin.example.com', 'x-forwarded-host': 'app.example.com' };
      await refused('/public/x', { headers: elsewhere }, 401, 'not_signed_in');
      for (const host of ['ADMIN.example.com', 'admin.example.com.', 'admin.example.com:81']) {
        await refused('/public/x', { headers: { host } }, 401, 'not_signed_in');
      }
      const absolute =
        'GET http://admin.example.com/public/x HTTP/1.1\r\nHost: app.example.com\r\nConnection: close\r\n\r\n';
      assert.match(await sendRaw(proxy.port, absolute), /^HTTP\/1.1 401/);
      await refused(
        '/office',
        { headers: { 'x-forwarded-for': '10.0.0.1', 'x-real-ip': '10.0.0.1' } },
        401,
        'not_signed_in',
      );
      await refused('/secure', { headers: { 'x-forwarded-proto': 'https' } }, 308, 'https_required');
      const seen = (await ask('/', as(bob, { headers: { connection: 'close, X-Auth-User' } }))).json();
      assert.equal(seen.headers['x-auth-user'], 'bob');
    });

    if (isTraefik) {
      test('what Traefik rewrites is judged as the backend gets it', async () => {
        const closed = ['/public/../admin', '/public/%2e%2E/admin', '//admin', '/%61dmin', '/_auth/../admin'];
        // One character that needs escaping makes Traefik decode every slash.
        for (const target of [...closed, '/public/"%2f..%2f..%2fadmin', '/report?a=1;type=secret']) {
          await refused(target, as(bob), 403, 'access_denied');
        }
        const rewritten = {
          '/admin/../public/x': '/public/x',
          '/public//./%78': '/public/x',
          '/public%2f"': '/public/%22',
          '/public/%c3%a9|': '/public/%C3%A9%7C',
        };
        for (const [sent, path] of Object.entries(rewritten)) {
          const seen = (await ask(sent)).json();
          assert.deepEqual([seen.url, (await gateway.logOf(seen)).path], [path, path]);
        }
      });

      test('a header that Connection names is hidden from the gateway and the backend alike', async () => {
        const hidden = { 'x-original-url': '/admin', 'x.auth.user': 'alice', ...alice };
        const connection = [...Object.keys(hidden), 'x-forwarded-for', 'x-forwarded-host', 'x-request-id'].join();
        const { headers } = (await ask('/public/x', { headers: { ...hidden, connection } })).json();
        for (const header of [...Object.keys(hidden), 'x-auth-user']) assert.equal(headers[header], undefined, header);
        assert.equal((await gateway.logOf({ headers })).decision, 'allow');
        assert.equal(headers['x-forwarded-for'], '127.0.0.1');
      });

      test('a peer that Traefik trusts cannot have the backend serve another host than was judged', async (t) => {
        const trusting = await startProxy(name, ports, '--entryPoints.web.forwardedHeaders.trustedIPs=127.0.0.1');
        t.after(trusting.stop);
        const claims = { 'x-forwarded-host': 'admin.example.com', 'x-forwarded-uri': '/public/x' };
        const headers = { ...claims, host: 'app.example.com', 'x-forwarded-for': '10.0.0.1' };
        const seen = (await send(trusting.url, '/public/x', { headers })).json();
        assert.deepEqual([seen.headers.host, seen.headers['x-forwarded-host']], ['app.example.com', undefined]);
        assert.equal((await send(trusting.url, '/office', { headers })).status, 401);
      });

      test('each request on an HTTP/2 connection is asked about', async (t) => {
        const session = connect(proxy.url);
        t.after(() => session.destroy());
        const get = (path) =>
          json(session.request({ ':path': path, cookie: ['a=1', bob.cookie], 'x-auth-user': 'alice' }));
        const { headers } = await get('/page');
        assert.deepEqual([headers['x-auth-user'], headers.cookie], ['bob', 'a=1']);
        assert.equal((await get('/admin')).code, 'access_denied');
      });
    }

    test('forms and cross-site requests', async () => {
      const form = { body: '_method=DELETE', headers: FORM };
      await refused('/notes', as(bob, form), 403, 'access_denied');
      assert.equal((await ask('/notes', as(alice, form))).json().body, form.body);
      assert.equal((await ask('/notes', as(bob, { json: {}, headers: { origin: proxy.url } }))).status, 200);
      await refused(
        '/notes',
        as(bob, { json: {}, headers: { origin: 'https://other.test' } }),
        403,
        'cross_site_request',
      );
    });

    test('a WebSocket from another origin is refused', async () => {
      const forging = { ...bob, 'x-auth-user': 'alice', 'x-auth-assertion': 'forged' };
      const open = (origin) => new WebSocket(`ws://127.0.0.1:${proxy.port}/socket`, { origin, headers: forging });
      assert.match((await once(open('https://other.test'), 'error'))[0].message, /403/);
      const sockets = new WebSocketServer({ server: backend.server });
      sockets.on('connection', (socket, { headers }) => socket.send(headers['x-auth-user']));
      const handshake = once(sockets, 'connection').then(([, request]) => request);
      const socket = open(proxy.url);
      assert.equal(String((await once(socket, 'message'))[0]), 'bob');
      const { headers } = await handshake;
      assert.deepEqual([headers.cookie, headers['x-auth-assertion']], [undefined, undefined]);
      socket.terminate();
      sockets.close();
    });

    test('an assertion reaches the backend, and a refusal written as 200 lets nothing through', async () => {
      const denied = { unauthenticated: { status: 200, body: { code: '{code}' } } };
      const forward = { assertion: { keys: createSigner().privatePem, audience: 'app' } };
      assert.ok(await gateway.reload(configFor(name, { denied, forward })));
      await refused('/page', {}, name === 'nginx' ? 200 : 401, 'not_signed_in');
      assert.match((await ask('/', as(bob))).json().headers['x-auth-assertion'], /^eyJ/);
    });

    test('nothing passes while the gateway is down', async () => {
      await gateway.stop();
      assert.ok((await ask('/public/x')).status >= 500);
    });
  });
}

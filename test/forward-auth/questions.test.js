// The listener by itself, asked as each proxy's documentation and source say that it asks.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createHttpServer } from '../../dist/http/server.js';
import { startGateway } from '../support/gateway.js';
import { send } from '../support/http.js';
import { ALICE, BOB, USERS } from '../support/login.js';
import { listen } from '../support/ports.js';

const HOST = 'app.example.com';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const JSON_BODY = { 'content-type': 'application/json' };
const CLIENT = { 'x-forwarded-for': '203.0.113.9', 'x-forwarded-proto': 'https' };
const forwarded = (method, uri) => [
  '/',
  'GET',
  { 'x-forwarded-method': method, 'x-forwarded-uri': uri, 'x-forwarded-host': HOST },
];
const SHAPES = {
  nginx: (method, uri) => [
    '/',
    'GET',
    { 'x-original-method': method, 'x-original-uri': uri, 'x-forwarded-host': HOST },
  ],
  caddy: forwarded,
  traefik: forwarded,
  envoy: (method, uri) => [uri, method, { host: HOST, 'content-length': '0', 'x-envoy-internal': 'true' }],
};

const RULES = [
  { path: '/public/**', access: 'permitAll' },
  { path: '/admin', access: "principal.username == 'alice'" },
  { path: '/office', access: "hasIpAddress('10.0.0.0/8')" },
  { path: '/notes', methods: ['GET', 'POST'], access: 'permitAll' },
  { path: '/files', methods: 'PURGE', access: 'denyAll' },
  { path: '/files', access: 'permitAll' },
  { path: '/by-method', access: "request.method != 'DELETE'" },
  { path: '/report', access: "query.type == 'open'" },
  { path: '/by-body', access: 'body?.secret == null' },
  { path: '/by-form', access: "request.getParameter('secret') == null" },
  { path: '/masked', access: 'permitAll', response: { mask: [{ at: '$.iban' }] } },
  { path: '/**', access: 'isAuthenticated()' },
];

async function start(t, proxy, { forwardAuth, peer, ...more } = {}) {
  const main = await startGateway({
    forwardAuth: { proxy, ...forwardAuth },
    login: { users: USERS },
    rules: RULES,
    ...more,
  });
  const server = createHttpServer(main.gateway.snapshot.settings.limits, undefined, main.gateway.answerProxy);
  if (peer) server.on('connection', (socket) => Object.defineProperty(socket, 'remoteAddress', { value: peer }));
  const url = `http://127.0.0.1:${await listen(server)}`;
  t.after(() => main.stop().then(() => server.close()));
  async function ask(method, uri, given = {}) {
    const [path, askedWith, stated] = SHAPES[proxy](method, uri);
    const headers = Object.entries({ ...CLIENT, ...stated, ...given }).filter(([, value]) => value !== undefined);
    const answer = await send(url, path, { method: askedWith, headers: Object.fromEntries(headers) });
    const line = await main.logOf(answer);
    assert.equal(answer.status < 300, line.decision === 'allow');
    return { ...answer, line, outcome: line.code ?? 'allow' };
  }
  return {
    main,
    url,
    ask,
    outcome: async (...question) => (await ask(...question)).outcome,
    signIn: async (json) => ({ authorization: `Bearer ${(await main.send('/_auth/login', { json })).json().token}` }),
  };
}

for (const proxy of Object.keys(SHAPES)) {
  test(`${proxy}: decides the request that the question describes`, async (t) => {
    const { ask, outcome, signIn, main } = await start(t, proxy, {
      forward: { headers: { 'X-Path': 'request.path' } },
    });
    const { status, headers, line } = await ask('PUT', '/admin?a=1', await signIn(ALICE));
    assert.deepEqual([status, headers['x-auth-user'], headers['x-path']], [200, 'alice', '/admin']);
    assert.deepEqual([line.method, line.host, line.path, line.client], ['PUT', HOST, '/admin', '203.0.113.9']);
    assert.equal((await ask('GET', '/admin')).status, 401);
    assert.equal((await ask('GET', '/ADMIN/', await signIn(BOB))).status, 403);
    assert.equal(await outcome('TRACE', '/public/x'), 'bad_method');
    assert.equal(await outcome('GET', '/office', { 'x-forwarded-for': '10.0.0.1, 203.0.113.9' }), 'not_signed_in');
    assert.equal(await outcome('GET', '/office', { 'x-forwarded-for': '10.0.0.1' }), 'allow');
    assert.equal(await outcome('GET', '/_auth/login'), 'no_route');
    assert.equal((await main.send('/public/x')).status, 404);
  });

  test(`${proxy}: a header that is missing, repeated or malformed fails closed`, async (t) => {
    const { outcome } = await start(t, proxy);
    const stated = Object.entries({ ...CLIENT, ...SHAPES[proxy]('GET', '/public/x')[2] });
    for (const [name, value] of stated.filter(([name]) => /^x-(forwarded|original)/.test(name))) {
      for (const wrong of [undefined, '', [value, value], `${value}, ?`]) {
        assert.match(
          await outcome('GET', '/public/x', { [name]: wrong }),
          /^bad_(forward_auth|host)$/,
          `${name}: ${wrong}`,
        );
      }
    }
    if (proxy === 'envoy') return;
    assert.equal(await outcome('delete', '/public/x'), 'bad_forward_auth');
    assert.equal(await outcome('GET', `https://${HOST}/public/x`), 'bad_path');
  });

  test(`${proxy}: no other proxy's headers steer it`, async (t) => {
    const { ask } = await start(t, proxy);
    for (const [other, shape] of Object.entries(SHAPES)) {
      if (shape === SHAPES[proxy] || other === 'envoy') continue;
      const steering = { ...shape('GET', '/public/x')[2], ...SHAPES[proxy]('GET', '/admin')[2] };
      const { status, line } = await ask('GET', '/admin', steering);
      assert.deepEqual([status >= 400, line.path], [true, '/admin']);
    }
  });

  test(`${proxy}: a preflight and a refusal written as 200 are no 2xx`, async (t) => {
    const denied = { unauthenticated: { status: 200, body: {} } };
    const { ask } = await start(t, proxy, { denied, cors: { origins: ['https://spa.example.com'] } });
    const preflight = { origin: 'https://spa.example.com', 'access-control-request-method': 'GET' };
    assert.equal((await ask('OPTIONS', '/admin', preflight)).status, 401);
  });
}

const RESERVED = {
  server: { trustedProxies: ['127.0.0.1'] },
  identity: [{ type: 'trusted-header', name: 'Remote-User' }],
  forward: { headers: { 'X-Dept': 'principal.dept' } },
};
const FORGED = ['x-auth-user', 'x_auth_user', 'x.dept', 'remote-user', 'x-http-method-override', 'x_real_ip'];

test('traefik: a header that the backend may not see is refused, in shadow mode too', async (t) => {
  const { outcome } = await start(t, 'traefik', { ...RESERVED, shadow: true });
  for (const name of FORGED) assert.equal(await outcome('GET', '/public/x', { [name]: 'x' }), 'forbidden_header', name);
});

test('envoy: is told to remove such headers, but none that the answer sets', async (t) => {
  const { ask, signIn } = await start(t, 'envoy', RESERVED);
  const forged = Object.fromEntries([...FORGED, 'x-forwarded-host'].map((name) => [name, 'alice']));
  const removed = ({ headers }) => headers['x-envoy-auth-headers-to-remove'].split(',');
  const staying = (answer) => Object.keys(forged).filter((name) => !removed(answer).includes(name));
  const anonymous = await ask('GET', '/public/x', forged);
  assert.deepEqual([staying(anonymous), anonymous.line.user, anonymous.line.host], [[], undefined, HOST]);
  const bob = await ask('GET', '/public/x', { ...forged, ...(await signIn(BOB)) });
  assert.deepEqual([staying(bob), bob.headers['x-auth-user']], [['x-auth-user'], 'bob']);
});

test('envoy: a forged header that only the answer could replace is refused', async (t) => {
  const { outcome, signIn } = await start(t, 'envoy', { forward: { headers: { 'X-Name': 'principal.username' } } });
  assert.equal(await outcome('GET', '/public/x', { 'x-name': 'alice', ...(await signIn(BOB)) }), 'forbidden_header');
});

test("envoy: the gateway's token is taken out of every place that it travels in", async (t) => {
  const login = { users: USERS, session: { from: ['bearer', 'header:X-Token', 'cookie:token'] } };
  const { ask, signIn } = await start(t, 'envoy', { login });
  const { authorization } = await signIn(BOB);
  const token = authorization.slice('Bearer '.length);
  const { headers } = await ask('GET', '/page', { authorization, 'x-token': token, cookie: `a=1; token=${token}` });
  assert.deepEqual([headers.authorization, headers['x-token'], headers.cookie], [undefined, undefined, 'a=1']);
  assert.match(headers['x-envoy-auth-headers-to-remove'], /authorization,x-token$/);
  const other = await ask('GET', '/page', { authorization, 'x-token': 'theirs' });
  assert.equal(other.headers['x-token'], 'theirs');
});

test('traefik: a redirect names the public origin', async (t) => {
  const { ask } = await start(t, 'traefik');
  const { status, headers } = await ask('GET', '/page', { accept: 'text/html' });
  assert.deepEqual([status, headers.location], [302, `https://${HOST}/_auth/login?next=%2Fpage`]);
});

test('a form must pass under every method that it could name', async (t) => {
  const { ask, outcome } = await start(t, 'traefik');
  for (const path of ['/notes', '/files', '/by-method']) {
    for (const headers of [FORM, { 'content-type': 'multipart/form-data; boundary=b' }, {}]) {
      assert.match((await ask('POST', path, headers)).line.cause, /formMethods/, path);
    }
    assert.equal(await outcome('POST', path, JSON_BODY), 'allow');
    assert.equal(await outcome('GET', path, FORM), 'allow');
  }
  assert.equal(await outcome('POST', '/public/x', FORM), 'allow');

  const narrowed = await start(t, 'traefik', { forwardAuth: { formMethods: [] } });
  assert.equal(await narrowed.outcome('POST', '/by-method', FORM), 'allow');
  assert.equal(await narrowed.outcome('POST', '/by-method?_method=delete', FORM), 'not_signed_in');
});

test('what cannot be seen denies', async (t) => {
  const { outcome } = await start(t, 'envoy');
  assert.equal(await outcome('GET', '/report?type=open'), 'allow');
  assert.equal(await outcome('POST', '/report?type=open', JSON_BODY), 'allow');
  assert.equal(await outcome('POST', '/report?type=open', FORM), 'body_not_seen');
  assert.equal(await outcome('GET', '/by-body'), 'body_not_seen');
  assert.equal(await outcome('GET', '/by-form'), 'body_not_seen');
  assert.equal(await outcome('GET', '/Masked/'), 'guard_not_applied');
});

test('shadow mode allows, and records what it would have done', async (t) => {
  const { ask } = await start(t, 'caddy', { shadow: true });
  for (const path of ['/admin', '/masked']) {
    const { status, line } = await ask('GET', path);
    assert.deepEqual([status, line.shadow.decision], [200, 'deny']);
  }
});

test('only loopback and trusted proxies are answered, and only while it is configured', async (t) => {
  const stranger = await start(t, 'caddy', { peer: '192.0.2.1' });
  assert.equal(await stranger.outcome('GET', '/public/x'), 'untrusted_proxy');
  const trusted = await start(t, 'caddy', { peer: '192.0.2.1', server: { trustedProxies: ['192.0.2.0/24'] } });
  assert.equal(
    (await trusted.ask('GET', '/public/x', { 'x-forwarded-for': '1.2.3.4, 5.6.7.8, 192.0.2.2' })).line.client,
    '5.6.7.8',
  );

  const { main, outcome } = await start(t, 'caddy');
  await main.reload({ routes: [{ upstream: main.url }], rules: RULES });
  assert.equal(await outcome('GET', '/public/x'), 'untrusted_proxy');
});

test('a packed refusal is unpacked for the error page of nginx alone', async (t) => {
  const packed = { 'x-gatehouse-refusal': Buffer.from('{"status":200,"headers":[],"body":""}').toString('base64url') };
  const { url } = await start(t, 'nginx');
  assert.equal((await send(url, '/refusal', { headers: packed })).status, 200);
  assert.equal((await send(url, '/refusal')).status, 403);
  const question = { ...CLIENT, ...SHAPES.nginx('GET', '/admin')[2], ...packed };
  assert.equal((await send(url, '/refusal', { headers: question })).status, 401);
  assert.equal(await (await start(t, 'envoy')).outcome('GET', '/refusal', packed), 'not_signed_in');
});

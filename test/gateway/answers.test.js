import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as, callers } from '../support/callers.js';
import { guarded } from '../support/guarded.js';
import { freePort } from '../support/ports.js';

const rules = [
  { id: 'assets', path: '/static/**', access: 'permitAll', identify: false },
  { id: 'home', path: '/', access: 'permitAll' },
  { id: 'staff-only', path: '/**', access: "hasRole('ADMIN')" },
];

test('a refusal is a problem document or a page, and echoes nothing', async (t) => {
  const { send } = await guarded(t, { rules });
  const problem = await send('/marker?marker', { headers: as('bob') });
  assert.equal(problem.headers['content-type'], 'application/problem+json');
  const { status, code, requestId } = problem.json();
  assert.deepEqual([status, code, requestId], [403, 'access_denied', problem.headers['x-request-id']]);
  const page = await send('/marker', { headers: as('bob', { accept: 'text/html' }) });
  assert.match(page.headers['content-type'], /^text\/html/);
  assert.doesNotMatch(problem.text + page.text, /marker|staff-only|bob/);
});

test('anonymousStatus turns a 401 into a 403', async (t) => {
  const { status } = await guarded(t, { rules, denied: { anonymousStatus: 403 } });
  assert.equal(await status('/x'), 403);
});

test('CORS and security headers are on every kind of answer, and a preflight needs no credential', async (t) => {
  const origin = 'https://app.test';
  const { send } = await guarded(t, {
    rules: [{ path: '/down', access: 'permitAll' }, ...rules],
    routes: [{ path: ['/down', '/x'], upstream: `http://127.0.0.1:${await freePort()}` }],
    cors: { origins: [origin], credentials: true },
  });
  for (const [path, who, status] of [
    ['/x', {}, 401],
    ['/x', as('bob'), 403],
    ['/y', {}, 404],
    ['/down', {}, 502],
    ['/a;b', {}, 400],
  ]) {
    const { headers, ...answer } = await send(path, { headers: { ...who, origin } });
    assert.deepEqual(
      [answer.status, headers['access-control-allow-origin'], headers['x-content-type-options']],
      [status, origin, 'nosniff'],
    );
  }
  const options = (headers) => send('/x', { method: 'OPTIONS', headers });
  assert.equal((await options({ origin, 'access-control-request-method': 'PUT' })).status, 204);
  assert.equal((await options({ origin })).status, 401);
});

test('with the store down, a public page is served as anonymous and the rest is a 503', async (t) => {
  const redis = { url: `redis://127.0.0.1:${await freePort()}` };
  const { send } = await guarded(t, { rules, redis, identity: [{ type: 'redis' }] });
  const headers = { authorization: 'Bearer 0123456789abcdef' };
  assert.equal((await send('/', { headers })).json().headers['x-auth-user'], undefined);
  const refused = await send('/x', { headers });
  assert.deepEqual([refused.status, refused.headers['set-cookie']], [503, undefined]);
});

test("a client's own identity headers are removed in every spelling, on public paths too", async (t) => {
  const { send } = await guarded(t, { rules, forward: { headers: { 'X-Dept': 'principal.dept' } } });
  const names = [
    'X-Auth-User',
    'x_auth_user',
    'X.Auth.User',
    'X-AUTH-AUTHORITIES',
    'X_Dept',
    'X-Request-Id',
    'X-Forwarded-For',
  ];
  const forged = Object.fromEntries(names.map((name) => [name, 'forged']));
  for (const path of ['/static/a.css', '/'])
    assert.doesNotMatch((await send(path, { headers: forged })).text, /forged/);
  const seen = async (path) =>
    (await send(path, { headers: as('alice', { ...forged, connection: 'x-auth-user' }) })).json();
  assert.equal((await seen('/x')).headers['x-auth-user'], 'alice');
  assert.equal((await seen('/static/a.css')).headers['x-auth-user'], undefined);
});

test('identity values are percent-encoded where they must be', async (t) => {
  const name = 'Иван\r\nX: 100%';
  const [{ keys }] = callers({ bob: ['a,b', 'ROLE_ADMIN'] });
  const { send } = await guarded(t, {
    rules,
    identity: [{ type: 'api-key', keys: [{ ...keys[0], name }] }],
    forward: { headers: { 'X-Name': 'principal.username', 'X-Absent': 'principal.dept' } },
  });
  const { headers } = (await send('/x', { headers: as('bob') })).json();
  assert.equal(headers['x-auth-user'], '%D0%98%D0%B2%D0%B0%D0%BD%0D%0AX: 100%25');
  assert.equal(decodeURIComponent(headers['x-name']), name);
  assert.equal(headers['x-auth-authorities'], 'a%2Cb,ROLE_ADMIN');
  assert.equal(headers['x-absent'], undefined);
});

test('the log says who, which rule and why, and holds no secret', async (t) => {
  const { send, logOf, lines } = await guarded(t, { rules });
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
  const headers = as('bob', { cookie: 'sid=hush', traceparent: `00-${traceId}-00f067aa0ba902b7-01` });
  const line = await logOf(await send('/x?token=hush', { headers }));
  assert.deepEqual(
    [line.user, line.rule, line.decision, line.reason, line.status, line.path, line.traceId],
    ['bob', 'staff-only', 'deny', 'not_permitted', 403, '/x', traceId],
  );
  assert.equal((await send('/', { headers })).json().headers.traceparent, headers.traceparent);
  await logOf(await send('/x;jsessionid=hush'));
  assert.doesNotMatch(JSON.stringify(lines), /hush|0123456789abcdef/);
});

test('requests are counted by rule, decision and status, whatever their URLs, hosts and methods', async (t) => {
  const { send, logOf, metric, metrics } = await guarded(t, { rules });
  const series = async (n, method) => {
    await logOf(await send(`/page${n}`, { method, headers: { host: `h${n}.test` } }));
    return (await metrics()).split('\n').filter((line) => line.startsWith('gatehouse_')).length;
  };
  const before = await series(0, 'GET');
  for (const [n, method] of ['PUT', 'PROPFIND', 'LOCK'].entries()) assert.equal(await series(n + 1, method), before);
  assert.equal(await metric('gatehouse_requests_total', { rule: 'staff-only', decision: 'deny', status: 401 }), 4);
});

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { headerValues } from '../../dist/http/header-list.js';
import { refusal } from '../../dist/http/refusal.js';
import { corsSchema } from '../../dist/protect/answer-style.js';
import { mayOpenWebSocket } from '../../dist/protect/websocket-origin.js';
import { requestOf } from '../support/context.js';
import { send } from '../support/http.js';
import { problemsOf, startProtectedServer, styleOf } from '../support/protected-server.js';

const origin = 'https://app.example.com';
const cors = { origins: [origin], credentials: true, methods: 'get, put', headers: ['Authorization', 'X-A'] };
const corsOf = (settings) => styleOf([{ cors: settings }]).cors;
const corsNames = ({ headers }) => Object.keys(headers).filter((name) => name.startsWith('access-control-'));

const server = await startProtectedServer({ cors }, (exchange) => {
  const status = Number(exchange.request.path.slice(1));
  if (status) return exchange.refuse(refusal(status, 'refused', 'Refused.'));
  exchange.start(200, [
    ...['Access-Control-Allow-Origin', '*', 'access-control-allow-methods', 'TRACE'],
    ...['X-Frame-Options', 'DENY', 'Vary', 'Accept', 'X-Request-Id', 'theirs'],
  ]);
  exchange.end();
});
after(server.stop);

const options = (headers) => send(server.url, '/401', { method: 'OPTIONS', headers });

test('a preflight is answered before authentication', async () => {
  const { status, headers } = await options({
    origin,
    'access-control-request-method': 'PUT',
    'access-control-request-headers': 'authorization,x-a',
  });
  assert.equal(status, 204);
  assert.equal(headers['access-control-allow-origin'], origin);
  assert.equal(headers['access-control-allow-credentials'], 'true');
  assert.equal(headers['access-control-allow-methods'], 'GET, PUT');
  assert.equal(headers['access-control-allow-headers'], 'authorization, x-a');
  assert.equal(headers['access-control-max-age'], '600');
  assert.match(headers.vary, /Origin$/);
});

test('any other OPTIONS follows the rules', async () => {
  for (const headers of [{}, { origin }, { 'access-control-request-method': 'PUT' }]) {
    assert.equal((await options(headers)).status, 401);
  }
});

test('a preflight for another origin, method or header is refused and granted nothing', async () => {
  for (const change of [
    { origin: 'https://evil.test' },
    { 'access-control-request-method': 'DELETE' },
    { 'access-control-request-headers': 'x-a, x-b' },
  ]) {
    const answer = await options({ origin, 'access-control-request-method': 'PUT', ...change });
    assert.deepEqual([answer.status, answer.json().code, corsNames(answer)], [403, 'cors_refused', []]);
  }
});

test('refusals carry CORS and security headers', async () => {
  for (const status of [401, 403, 404, 502, 503]) {
    const { headers } = await send(server.url, `/${status}`, { headers: { origin } });
    assert.equal(headers['access-control-allow-origin'], origin);
    assert.match(headers['access-control-expose-headers'], /X-Request-Id/);
    assert.equal(headers['x-content-type-options'], 'nosniff');
  }
});

test("no header is doubled, and the backend's CORS headers never survive", async () => {
  const { headers } = await send(server.url, '/', { headers: { origin } });
  assert.equal(headers['access-control-allow-origin'], origin);
  assert.equal(headers['access-control-allow-methods'], undefined);
  assert.equal(headers['x-frame-options'], 'DENY');
  assert.equal(headers['x-request-id'], 'id-1');
  for (const headers of [{}, { origin: `${origin}.evil.test` }, { origin: 'null' }, { origin: [origin, origin] }]) {
    const answer = await send(server.url, '/', { headers });
    assert.deepEqual(corsNames(answer), []);
    assert.equal(answer.headers.vary, 'Accept, Origin');
  }
});

test('Origin is merged into Vary once', () => {
  const vary = (...values) =>
    headerValues(
      styleOf([{ cors }]).headers(
        values.flatMap((value) => ['vary', value]),
        requestOf(),
      ),
      'vary',
    );
  assert.deepEqual(vary(), ['Origin']);
  assert.deepEqual(vary(''), ['Origin']);
  assert.deepEqual(vary('*'), ['*']);
  assert.deepEqual(vary('Accept', 'origin'), ['Accept, origin']);
  assert.deepEqual(vary('X-Origin'), ['X-Origin, Origin']);
});

test("a route's cors stands whole, and false leaves CORS to the backend", () => {
  const request = requestOf({ headers: { origin } });
  const open = styleOf([{ cors }, { cors: { origins: '*' } }]).headers([], request);
  assert.deepEqual(headerValues(open, 'access-control-allow-origin'), ['*']);
  assert.deepEqual(headerValues(open, 'access-control-allow-credentials'), []);
  const off = styleOf([{ cors }, { cors: false }]);
  assert.equal(off.cors, undefined);
  assert.deepEqual(
    headerValues(off.headers(['Access-Control-Allow-Origin', 'x'], request), 'access-control-allow-origin'),
    ['x'],
  );
});

test('a wildcard covers subdomains on its scheme and port, and nothing else', () => {
  const wild = corsOf({ origins: 'https://*.example.com', credentials: true });
  for (const trusted of [origin, 'https://a.b.example.com']) assert.ok(wild.trustsWithCredentials(trusted), trusted);
  for (const other of [
    ...['https://example.com', 'https://.example.com', 'https://evilexample.com', 'https://*.example.com'],
    ...['http://app.example.com', `${origin}:8443`, `${origin}.evil.test`, 'https://evil.test/.example.com', 'null'],
  ]) {
    assert.ok(!wild.allows(other), other);
  }
});

test('a configured origin is mended to the spelling of a browser', () => {
  const mended = corsOf({ origins: ['HTTPS://App.Example.com:443/', 'https://bücher.test', 'capacitor://localhost'] });
  for (const sent of [origin, 'https://xn--bcher-kva.test', 'capacitor://localhost'])
    assert.ok(mended.allows(sent), sent);
});

test('unsafe or meaningless settings are refused with the cause', () => {
  for (const [settings, expected] of [
    [{ origins: '*', credentials: true }, /every site/],
    [{ origins: 'null' }, /sandboxed frame/],
    [{ origins: 'app.example.com' }, /no scheme: write https:\/\/app.example.com/],
    [{ origins: `${origin}/app` }, /no path/],
    [{ origins: 'https://app*.example.com' }, /first label/],
    [{ origins: 'https://*.com' }, /top-level domain/],
    [{ origins: origin, methods: 'GET PUT' }, /not a method/],
    [true, /needs the origins/],
  ]) {
    assert.match(problemsOf(corsSchema, settings), expected);
  }
});

test('a WebSocket opens for no origin, its own, or one that CORS would let read the answer', () => {
  const cookie = 'sid=1';
  for (const [headers, settings, expected] of [
    [{ cookie }, false, true],
    [{ cookie, origin: 'http://app.test' }, false, true],
    [{ origin: 'http://app.test:81' }, false, false],
    [{ origin: 'null' }, cors, false],
    [{ cookie, origin }, cors, true],
    [{ origin }, { origins: origin }, true],
    [{ cookie, origin }, { origins: origin }, false],
    [{ origin }, { origins: '*' }, true],
    [{ cookie, origin }, { origins: '*' }, false],
    [{ authorization: 'Basic eDp5', origin }, { origins: '*' }, false],
  ]) {
    assert.equal(
      mayOpenWebSocket(requestOf({ headers }), corsOf(settings)),
      expected,
      JSON.stringify([headers, settings]),
    );
  }
  assert.equal(mayOpenWebSocket(requestOf({ headers: { origin } }), corsOf({ origins: '*' }), true), false);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createCsrf, csrfSchema } from '../../dist/protect/csrf.js';
import { requestOf, settingsOf } from '../support/context.js';
import { styleOf } from '../support/protected-server.js';

const csrfOf = (settings) => createCsrf(settingsOf(csrfSchema, settings));
const corsOf = (settings) => styleOf([{ cors: settings }]).cors;
const CROSS = 'cross_site_request';
const foreign = { origin: 'https://other.test', 'sec-fetch-site': 'cross-site' };

function codeFor(headers, { csrf = true, cors = false, ...request } = {}) {
  return csrfOf(csrf).refusalFor(requestOf({ method: 'POST', headers, ...request }), corsOf(cors))?.code;
}

test('Fetch Metadata decides when it is there, and Origin when it is not', () => {
  for (const [site, origin, expected] of [
    [[], [], undefined],
    ['same-origin', 'null', undefined],
    ['same-origin', 'https://public.test', undefined],
    ['none', [], undefined],
    ['same-site', 'http://sibling.app.test', CROSS],
    ['same-site', 'http://app.test', CROSS],
    ['cross-site', [], CROSS],
    [['same-origin', 'cross-site'], [], CROSS],
    [[], 'http://app.test', undefined],
    [[], 'null', CROSS],
    [[], '', CROSS],
    [[], 'http://app.test:81', CROSS],
    [[], 'http://app.test.evil.test', CROSS],
    [[], ['http://app.test', 'http://evil.test'], CROSS],
  ]) {
    assert.equal(codeFor({ 'sec-fetch-site': site, origin }), expected, `${site} ${origin}`);
  }
});

test('TLS that ends at an unknown balancer breaks no post, and an http page cannot post to https', () => {
  for (const [origin, scheme, authority, expected] of [
    ['https://app.test', 'http', 'app.test', undefined],
    ['https://app.test', 'http', 'App.Test:443', undefined],
    ['https://app.test', 'http', 'app.test:80', undefined],
    ['https://[::1]:8443', 'https', '[::1]:8443', undefined],
    ['http://app.test', 'https', 'app.test', CROSS],
    ['https://app.test', 'https', 'app.test:8443', CROSS],
  ]) {
    assert.equal(codeFor({ origin }, { client: { scheme, authority } }), expected, `${origin} ${authority}`);
  }
});

test('only GET, HEAD and OPTIONS are safe', () => {
  const methods = ['GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'PATCH', 'DELETE', 'PROPPATCH'];
  assert.deepEqual(
    methods.filter((method) => !codeFor(foreign, { method })),
    ['GET', 'HEAD', 'OPTIONS'],
  );
});

test('an origin passes only if CORS trusts it with credentials', () => {
  assert.equal(codeFor(foreign, { cors: { origins: foreign.origin, credentials: true } }), undefined);
  assert.equal(codeFor(foreign, { cors: { origins: foreign.origin } }), CROSS);
  assert.equal(codeFor(foreign, { cors: { origins: '*' } }), CROSS);
});

test('an exclusion covers exact matches that have one reading', () => {
  const csrf = { exclude: ['/pay/**', '/**/*.callback'] };
  assert.equal(codeFor(foreign, { csrf, target: '/pay/return?x=1;2' }), undefined);
  for (const target of ['/Pay/return', '/payroll', '/delete;.callback', '/pay%2Freturn', '/delete?/pay/']) {
    assert.equal(codeFor(foreign, { csrf, target }), CROSS, target);
  }
});

test('false turns it all off, and the login form needs no token', () => {
  assert.equal(codeFor(foreign, { csrf: false }), undefined);
  assert.equal(csrfOf(false).isCrossSite(requestOf({ headers: foreign })), false);
  assert.equal(csrfOf({ token: true }).isCrossSite(requestOf({ headers: foreign })), true);
  assert.equal(csrfOf({ token: true }).isCrossSite(requestOf({ method: 'POST' })), false);
});

function issued(settings, request) {
  const cookies = [];
  csrfOf(settings).issueToken({ request: requestOf(request), setCookie: (cookie) => cookies.push(cookie) });
  return cookies;
}

test('token mode gives a token once, readable by scripts', () => {
  const [cookie] = issued({ token: true }, { client: { scheme: 'https' } });
  assert.match(cookie, /^XSRF-TOKEN=[\w-]{32}; Path=\/; SameSite=Lax; Secure$/);
  assert.deepEqual(issued({ token: true }, { headers: { cookie: cookie.split(';')[0] } }), []);
  assert.equal(issued({ token: true }, { headers: { cookie: 'XSRF-TOKEN=stale' } }).length, 1);
  assert.deepEqual(issued(true, {}), []);
  assert.deepEqual(csrfOf({ token: { cookie: 'T' } }).ownCookies, ['T']);
});

test('token mode asks for the token on top of the origin check', () => {
  const [token, planted] = ['a'.repeat(32), 'b'.repeat(32)];
  const csrf = { token: true };
  const INVALID = 'csrf_token_invalid';
  for (const [headers, expected] of [
    [{ cookie: `XSRF-TOKEN=${token}`, 'X-XSRF-TOKEN': token }, undefined],
    [{ cookie: `XSRF-TOKEN=${planted}; XSRF-TOKEN=${token}`, 'X-XSRF-TOKEN': token }, undefined],
    [{ cookie: `XSRF-TOKEN=${token}`, 'X-XSRF-TOKEN': planted }, INVALID],
    [{ cookie: `XSRF-TOKEN=${token}`, 'sec-fetch-site': 'same-origin' }, INVALID],
    [{ cookie: 'XSRF-TOKEN=', 'X-XSRF-TOKEN': '' }, INVALID],
    [{ cookie: `XSRF-TOKEN=${planted}`, 'X-XSRF-TOKEN': planted, 'sec-fetch-site': 'same-site' }, CROSS],
  ]) {
    assert.equal(codeFor(headers, { csrf }), expected, JSON.stringify(headers));
  }
  assert.equal(codeFor(foreign, { csrf, cors: { origins: foreign.origin, credentials: true } }), undefined);
});

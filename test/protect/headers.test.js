import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { headerValues } from '../../dist/http/header-list.js';
import { cookiesSchema, headersSchema } from '../../dist/protect/answer-style.js';
import { requestOf } from '../support/context.js';
import { problemsOf, styleOf } from '../support/protected-server.js';

const shaped = (style, own, scheme = 'http') => style.headers([...own], requestOf({ client: { scheme } }));
const valuesOf = (name, ...args) => headerValues(shaped(...args), name);

test("the defaults are added, and the backend's product names and request id go", () => {
  const own = ['server', 'Apache', 'SOAPAction', 'x', 'X-POWERED-BY', 'PHP', 'X-Request-ID', 'theirs'];
  assert.deepEqual(shaped(styleOf([]), own), [
    ...['SOAPAction', 'x', 'X-Content-Type-Options', 'nosniff', 'X-Frame-Options', 'SAMEORIGIN'],
    ...['Referrer-Policy', 'strict-origin-when-cross-origin'],
  ]);
});

test('HSTS is sent on HTTPS in every environment but development', () => {
  const hsts = (environment, scheme) => valuesOf('strict-transport-security', styleOf([], environment), [], scheme);
  assert.deepEqual(hsts('production', 'https'), ['max-age=31536000']);
  assert.deepEqual(hsts('staging', 'https'), ['max-age=31536000']);
  assert.deepEqual(hsts('production', 'http'), []);
  assert.deepEqual(hsts('development', 'https'), []);
});

test('a default yields to the backend, a value replaces, false leaves alone and empty text removes', () => {
  const own = ['x-frame-options', 'DENY'];
  const framing = (headers, own) => valuesOf('x-frame-options', styleOf([{ headers }]), own);
  assert.deepEqual(framing({}, own), ['DENY']);
  assert.deepEqual(framing({ 'X-Frame-Options': 'SAMEORIGIN' }, [...own, ...own]), ['SAMEORIGIN']);
  assert.deepEqual(framing({ 'X-Frame-Options': false }, own), ['DENY']);
  assert.deepEqual(framing({ 'X-Frame-Options': false }, []), []);
  assert.deepEqual(framing({ 'X-Frame-Options': '' }, own), []);
  assert.deepEqual(valuesOf('server', styleOf([{ headers: { Server: false } }]), ['Server', 'Apache']), []);
});

test('a route overrides header by header, in any spelling', () => {
  const style = styleOf([{ headers: { 'X-A': 1, 'X-B': 1, 'X-C': 1 } }, { headers: { 'x-a': 0, 'x-b': false } }]);
  assert.deepEqual(
    ['x-a', 'x-b', 'x-c'].map((name) => valuesOf(name, style, [])),
    [['0'], [], ['1']],
  );
});

test('a configured policy replaces the answer’s own, unless that one is locked down', () => {
  const style = styleOf([{ headers: { 'Content-Security-Policy': "default-src 'self'" } }]);
  const policy = (own) => valuesOf('content-security-policy', style, ['Content-Security-Policy', own]);
  assert.deepEqual(policy('img-src sandbox.example.com'), ["default-src 'self'"]);
  for (const own of ["default-src 'none'; style-src 'sha256-x'", 'img-src *; sandbox']) {
    assert.deepEqual(policy(own), [own]);
  }
});

test('a configured Cache-Control never opens a personal answer to caches', () => {
  const caching = (configured, own) =>
    valuesOf('cache-control', styleOf([{ headers: { 'Cache-Control': configured } }]), ['Cache-Control', own]);
  assert.deepEqual(caching('max-age=600', 'no-cache'), ['max-age=600']);
  assert.deepEqual(caching('max-age=600', 'no-store'), ['no-store']);
  assert.deepEqual(caching('max-age=600', 'private, max-age=5'), ['private, max-age=5']);
  assert.deepEqual(caching('no-store', 'private'), ['no-store']);
});

test('other headers keep their spelling, order and repeats, and shaping twice changes nothing', () => {
  const style = styleOf([{ headers: { 'X-Set': 'v' }, cors: { origins: '*' }, cookies: true }]);
  const others = ['ETag', 'etag', 'SOAPAction', 'X-Other', 'Via', 'Age', '_odd', 'Refresh'];
  const name = fc.constantFrom(...others, 'Server', 'x-set', 'Vary', 'Access-Control-Max-Age', 'X-Frame-Options');
  const onlyOthers = (list) => list.filter((_, i) => others.includes(list[i - (i % 2)]));
  const property = fc.property(fc.array(fc.tuple(name, fc.stringMatching(/^[a-z]{1,5}$/))), (pairs) => {
    const once = shaped(style, pairs.flat());
    assert.deepEqual(onlyOthers(once), onlyOthers(pairs.flat()));
    assert.equal(headerValues(once, 'vary').length, 1);
    assert.deepEqual(shaped(style, once).sort(), once.sort());
  });
  fc.assert(property, { seed: 1 });
});

test('names and values that would break an answer are refused at load', () => {
  for (const [headers, expected] of [
    [{ 'X A': 'b' }, /not a header name/],
    [{ 'X-A': 'b\r\nSet-Cookie: c' }, /line break.*>-/],
    [{ 'X-A': 'default-src ‘self’' }, /curly quotes/],
    [{ 'content-length': 5 }, /cannot be set/],
    [{ 'Transfer-Encoding': '' }, /cannot be set/],
    [{ 'Access-Control-Allow-Origin': '*' }, /cors:/],
    [{ 'X-A': 1, 'x-a': 2 }, /twice/],
    [{ 'X-Frame-Options': true }, /for the default/],
    [{ 'X-A': 'folded by YAML\n' }, /^$/],
  ]) {
    assert.match(problemsOf(headersSchema, headers), expected);
  }
});

test('cookies get the attributes that they lack', () => {
  for (const [cookies, scheme, own, expected] of [
    [true, 'https', 'sid=secure; Path=/httponly;', 'sid=secure; Path=/httponly; Secure; HttpOnly; SameSite=Lax'],
    [true, 'http', 'sid=1', 'sid=1; HttpOnly; SameSite=Lax'],
    [true, 'https', 'sid=1;secure;HTTPONLY; samesite=strict', 'sid=1;secure;HTTPONLY; samesite=strict'],
    [{ sameSite: 'strict', httpOnly: false }, 'http', 'sid=1; SameSite=None; Path=/', 'sid=1; Path=/; SameSite=Strict'],
    [{ sameSite: 'None' }, 'http', 'sid=1', 'sid=1; Secure; HttpOnly; SameSite=None'],
    [{ names: 'a, sid', secure: true }, 'http', 'sid=1', 'sid=1; Secure; HttpOnly; SameSite=Lax'],
    [{ names: 'sid' }, 'https', 'sid2=1', 'sid2=1'],
    [false, 'https', 'sid=1', 'sid=1'],
  ]) {
    const style = styleOf([{ cookies: true }, { cookies }]);
    assert.deepEqual(valuesOf('set-cookie', style, ['Set-Cookie', own], scheme), [expected]);
  }
});

test('cookie settings that cannot work are refused at load', () => {
  assert.match(problemsOf(cookiesSchema, { sameSite: 'None', secure: false }), /without Secure/);
  assert.match(problemsOf(cookiesSchema, { names: '*' }), /leave `names` out/);
});

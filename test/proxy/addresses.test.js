import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { publicCookie, publicRefresh, publicUrl } from '../../dist/proxy/public-addresses.js';
import { Prefix } from '../../dist/proxy/strip-prefix.js';
import { requestOf } from '../support/context.js';

const mount = (changes, client = { scheme: 'https', authority: 'app.example.com' }) => ({
  request: requestOf({ client }),
  prefix: '/shop',
  basePath: '',
  upstreams: [new URL('http://backend.corp:8080'), new URL('http://spare')],
  preserveHost: true,
  ...changes,
});

function check(translate, within, cases) {
  for (const [input, expected = input] of cases) assert.equal(translate(input, within), expected, input);
}

test('a URL that means the backend gets the public origin and prefix', () => {
  check(publicUrl, mount(), [
    ['http://backend.corp:8080/home?a=%2B#b', 'https://app.example.com/shop/home?a=%2B#b'],
    ['HTTP://BACKEND.corp:8080', 'https://app.example.com/shop'],
    ['//backend.corp:8080?a', 'https://app.example.com/shop?a'],
    ['http://spare:80/a', 'https://app.example.com/shop/a'],
    ['http://app.example.com/a', 'https://app.example.com/shop/a'],
    ['http://app.example.com:8080/a', 'https://app.example.com/shop/a'],
    ['/home', '/shop/home'],
    ['/shopping', '/shop/shopping'],
  ]);
});

test('other origins, relative URLs and paths that have the prefix are left alone', () => {
  check(publicUrl, mount(), [
    ['https://id.example.com/a?next=http://backend.corp:8080/'],
    ['http://backend.corp:80801/a'],
    ['http://backend.corp/a'],
    ['http://backend.corp:8080@other.test/'],
    ['//other.test/a'],
    ['next?a'],
    ['myapp://backend.corp:8080/a'],
    ['/shop/home'],
  ]);
  check(publicUrl, mount({ preserveHost: false }), [['https://app.example.com/sso']]);
});

test("a backend's redirect to HTTPS is not turned into a loop", () => {
  check(publicUrl, mount({ prefix: '' }, { authority: 'app.test' }), [['https://app.test/a']]);
});

test('a base path is taken off, and what remains never reads as another host', () => {
  check(publicUrl, mount({ prefix: '', basePath: '/app' }), [
    ['/app/a', '/a'],
    ['/app?a', '/?a'],
    ['/apple'],
    ['/app//other.test', 'https://app.example.com//other.test'],
    ['/app/\\other.test', 'https://app.example.com/\\other.test'],
  ]);
});

test('Refresh is translated in each of its forms', () => {
  check(publicRefresh, mount(), [
    ['5'],
    ['0;URL=/a', '0;URL=/shop/a'],
    ["0; url='http://spare/a'", "0; url='https://app.example.com/shop/a'"],
    ['1, /a', '1, /shop/a'],
  ]);
});

test("a cookie's scope follows the public address", () => {
  check(publicCookie, mount(), [
    ['a=1; Domain=backend.corp; Path=/; Secure', 'a=1; Path=/shop; Secure'],
    ['a=1;domain=.CORP;path=/admin', 'a=1; path=/shop/admin'],
    ['a=1; Domain=example.com'],
    ['a=1; Domain=other.test'],
    ['path=/; Max-Age=1'],
    ['a=1; Path=/shop/'],
    ['__Host-a=1; Path=/; Secure'],
  ]);
  check(publicCookie, mount({ prefix: '', basePath: '/app' }), [
    ['a=1; Path=/app', 'a=1; Path=/'],
    ['a=1; Path=/app/x', 'a=1; Path=/x'],
    ['a=1; Path=/'],
  ]);
});

test('a prefix is stripped at a segment boundary, however it was encoded', () => {
  const prefix = new Prefix('/api/é');
  check((target) => prefix.strip(target), undefined, [
    ['/api/%C3%A9/a%2Fb?x=/api', '/a%2Fb?x=/api'],
    ['/%61pi/%c3%a9/', '/'],
    ['/api/%c3%a9?x', '?x'],
    ['/api/%C3%A9', ''],
    ['/api/%C3%A9s/a'],
    ['/api?/%C3%A9'],
    ['/other/%zz'],
  ]);
});

test('a path that lies under the prefix in one reading only is not forwarded', () => {
  const prefix = new Prefix('/api');
  for (const target of ['/api;x/a', '/api%2Fa', '//api/a', '/API/a', '/api//host/a', '/api/%2Fhost', '/;x/api/a']) {
    assert.equal(prefix.strip(target), undefined, target);
  }
});

test('the prefix and what is left of the path always mean what the whole path meant', () => {
  const piece = fc.constantFrom('/api', '/%61pi', '/', 'api', '%2F', ';', 'x', '%25', '?', '/API');
  const decoded = (target) => decodeURIComponent(target.split('?')[0]);
  const property = fc.property(fc.array(piece, { maxLength: 6 }), (pieces) => {
    const target = `/${pieces.join('').replace(/^\//, '')}`;
    const rest = new Prefix('/api').strip(target);
    if (rest === undefined) return;
    if (rest === target) return assert.doesNotMatch(decoded(target), /^\/api(\/|$)/);
    assert.ok(target.endsWith(rest));
    assert.match(rest, /^($|\?|\/(?!\/))/);
    assert.equal(`/api${decoded(rest)}`, decoded(target));
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
});

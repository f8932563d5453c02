import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { guarded } from '../support/guarded.js';
import { sendRaw } from '../support/http.js';

const rules = [
  { path: '/admin/**', access: "hasRole('ADMIN')" },
  { path: '/**', access: 'permitAll' },
];

test('what can be read two ways is a 400 before any rule', async (t) => {
  const { send, status, backend } = await guarded(t, { rules });
  const paths = String.raw`/a/../b /a/./b /a/.. /a/%2e%2E/b /a/.%2e /%2e/a //a /a//b /a\b /a%5Cb /a;x /a%3Bx /a%2Fb
    /a%2fb /a%25b /a%00 /a%0d%0a /a%7f /a%C2%85 /a%E2%80%A8 /a% /a%zz /a%ff /%c0%ae%c0%ae/a /a#b *`;
  for (const path of paths.split(/\s+/)) assert.equal((await send(path)).json().code, 'bad_path', path);
  assert.equal(await status('/', { method: 'TRACE' }), 400);
  assert.deepEqual(backend.seen, []);
});

test('ordinary paths pass as they came', async (t) => {
  const { send } = await guarded(t, { rules });
  const paths = `/.well-known/x /a..b/c... /%D0%98%D0%B2%D0%B0%D0%BD /a%20b /a+b,c=d:e@f /a%3Fb%23c /q?u=//x/../y;%2F%25%zz`;
  for (const path of paths.split(' ')) assert.equal((await send(path)).json().url, path);
});

test('a lifted item must pass under each reading, and is forwarded as it came', async (t) => {
  const cases = {
    semicolon: { open: '/a;jsessionid=1', closed: ['/admin;x/users', '/admin%3Bx/users'], bad: '/a/..;/admin' },
    encodedSlash: { open: '/files/a%2Fb', closed: ['/admin%2Fusers'], bad: '/a%2F..%2Fadmin' },
    encodedPercent: { open: '/100%25', closed: ['/%2561dmin/users', '/%25%361dmin/users'], bad: '/a/%252e%252e/admin' },
    doubleSlash: { open: '/a//b', closed: ['//admin/users', '//host/admin/users'], bad: '/a//../admin' },
  };
  const { send, status, reload } = await guarded(t, { rules });
  for (const [item, { open, closed, bad }] of Object.entries(cases)) {
    await reload({ rules, paths: { allow: [item] } });
    assert.equal((await send(open)).json().url, open);
    for (const path of closed) {
      assert.deepEqual([await status(path), await status(path, { headers: as('alice') })], [401, 200], path);
    }
    assert.equal(await status(bad), 400, bad);
    for (const [other, { open }] of Object.entries(cases))
      if (other !== item) assert.equal(await status(open), 400, open);
  }
});

test('a request names one well-formed host', async (t) => {
  const { port } = await guarded(t, { rules });
  const statusOf = async (head) => (await sendRaw(port, `${head}\r\nConnection: close\r\n\r\n`)).split(' ')[1];
  assert.equal(await statusOf('GET / HTTP/1.1\r\nHost: a.test\r\nHost: b.test'), '400');
  assert.equal(await statusOf('GET / HTTP/1.1\r\nHost: a.test/admin'), '400');
  assert.equal(await statusOf('GET / HTTP/1.1\r\nHost: me@a.test'), '400');
  assert.equal(await statusOf('GET http://b.test/ HTTP/1.1\r\nHost: a.test'), '400');
  assert.equal(await statusOf('GET http://a.test/admin/x HTTP/1.1\r\nHost: a.test'), '401');
  assert.equal(await statusOf('GET / HTTP/1.0'), '200');
});

test('X-Forwarded-For counts only from a trusted proxy, and is read from the right', async (t) => {
  const office = [{ path: '/**', access: "hasIpAddress('192.0.2.0/24')" }];
  const { status, reload } = await guarded(t, { rules: office });
  const from = (hops) => status('/', { headers: { 'x-forwarded-for': hops } });
  assert.equal(await from('192.0.2.7'), 401);
  await reload({ rules: office, server: { trustedProxies: ['127.0.0.1', '10.0.0.0/8'] } });
  assert.equal(await from('192.0.2.7'), 200);
  assert.equal(await from('198.51.100.1, 192.0.2.7:4711, 10.1.1.1'), 200);
  assert.equal(await from('192.0.2.7, 198.51.100.1'), 401);
  assert.equal(await from('192.0.2.7, unknown'), 401);
});

test('an expression that reads the path must hold under each reading', async (t) => {
  const { status } = await guarded(t, {
    rules: [{ path: '/**', access: "!request.path.startsWith('/admin/')" }],
    paths: { allow: ['semicolon', 'doubleSlash'] },
  });
  for (const path of ['/admin;x/users', '//admin/users', '/admin%20/users'])
    assert.equal(await status(path), 401, path);
  assert.equal(await status('/shop;jsessionid=1'), 200);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { as } from '../support/callers.js';
import { guarded } from '../support/guarded.js';

const rules = [
  { path: '/json', access: 'body.to.account == principal.username' },
  { path: '/optional', access: "body?.role != 'admin'" },
  { path: '/form', access: 'form.account == principal.username' },
  { path: '/query', access: 'query.account == principal.username' },
  { path: '/header', access: "header['X-Tenant'] == 'a' and cookie.shop == '1'" },
  { path: '/**', access: 'permitAll' },
];

const typed = (type, body, more) => ({ headers: as('bob', { 'content-type': type, ...more }), body });
const json = (body, more) => typed('application/json', body, more);
const form = (body) => typed('application/x-www-form-urlencoded', body);
const part = (disposition, content) => `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
const multipart = (...parts) => typed('multipart/form-data; boundary=b', `${parts.join('')}--b--\r\n`);

test('a rule reads JSON, forms and multipart fields, and the backend gets the same bytes', async (t) => {
  const { send, status } = await guarded(t, { rules });
  const ways = (name) => [
    ['/json', json(`{ "to": {"account": "${name}"}, "n": 1.10 }`)],
    ['/form', form(`x=%7e&account=${name}`)],
    ['/form', multipart(part('name="f"; filename="a.txt"', 'data'), part('name="account"', name))],
  ];
  for (const [path, request] of ways('bob')) assert.equal((await send(path, request)).json().body, request.body);
  for (const [path, request] of ways('alice')) assert.equal(await status(path, request), 403);
});

test('a value that the backend could read otherwise is a 400', async (t) => {
  const { status, backend } = await guarded(t, { rules });
  const bob = (headers) => ({ headers: as('bob', headers) });
  const cases = [
    ['/json', json('{"to":{"account":"alice","account":"bob"}}')],
    ['/json', json('{"to":{"account":"bob","\\u0061ccount":"alice"}}')],
    ['/json', json('{"to":{"account":"bob","Account":"alice"}}')],
    ['/optional', json('{"ROLE":"admin"}')],
    ['/json', json('{"to":{"account":"bob"}} trailing')],
    ['/form', form('account=bob&account=alice')],
    ['/form?account=alice', form('account=bob')],
    ['/query?account=bob', form('account=alice')],
    ['/query?account=bob', multipart(part('name="account"', 'alice'))],
    ['/form', multipart(part('name="account"', 'bob'), part(`name="x"; name*=utf-8''account`, 'alice'))],
    ...['account=alice', 'ACCOUNT=alice', 'account[]=alice', 'x=1;account=alice', '+account=alice'].map((rival) => [
      `/query?account=bob&${rival}`,
      bob(),
    ]),
    ['/header', bob({ 'x-tenant': ['a', 'b'], cookie: 'shop=1' })],
    ['/header', bob({ 'x-tenant': 'a', x_tenant: 'b', cookie: 'shop=1' })],
    ['/header', bob({ 'x-tenant': 'a', connection: 'x-tenant', cookie: 'shop=1' })],
    ['/header', bob({ 'x-tenant': 'a', cookie: 'shop=1; shop=2' })],
  ];
  for (const [path, request] of cases) assert.equal(await status(path, request), 400, JSON.stringify([path, request]));
  assert.deepEqual(backend.seen, []);
  assert.equal(await status('/query?account=bob&tag=1&tag=2', bob()), 200);
  assert.equal(await status('/json', json('{"to":{"account":"bob"},"names":{"a":1,"A":2}}')), 200);
});

test('a body that a rule cannot see is refused, and one that no rule needs is left alone', async (t) => {
  const { status } = await guarded(t, { rules, limits: { inspectedBody: '1KB' } });
  const admin = '{"role":"admin"}';
  const unreadable = [
    [413, json(JSON.stringify({ pad: 'x'.repeat(2000) }))],
    [413, json(JSON.stringify({ pad: 'x'.repeat(2000) }), { 'transfer-encoding': 'chunked' })],
    [415, json(gzipSync(admin), { 'content-encoding': 'gzip' })],
    [415, typed('application/json; charset=utf-16le', Buffer.from(admin, 'utf16le'))],
    [415, typed('text/plain', admin)],
    [400, json('{"role":')],
  ];
  for (const [expected, request] of unreadable) {
    assert.deepEqual([await status('/optional', request), await status('/other', request)], [expected, 200]);
  }
});

test('an upload larger than the gateway reads streams on, unless a deciding field comes late', async (t) => {
  const { send, status, backend } = await guarded(t, { rules, limits: { inspectedBody: '1KB' } });
  const file = part('name="f"; filename="a.bin"', 'x'.repeat(300_000));
  const upload = multipart(file, part('name="note"', 'hello'));
  assert.equal((await send('/query?account=bob', upload)).json().body, upload.body);
  assert.equal(await status('/query?account=bob', multipart(file, part('name="account"', 'alice'))), 400);
  assert.ok(backend.seen.every(({ body }) => !body?.includes('alice')));
});

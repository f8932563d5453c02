import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { as } from '../support/callers.js';
import { JSON_TYPE, startGuarded } from '../support/guards.js';

const OWN_ITEMS = { at: '$.items', keep: 'filterObject.owner == principal.username' };
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const MULTIPART = { 'content-type': 'multipart/form-data; boundary=XX' };
const multipart = (fields) =>
  `${fields.map(([name, value]) => `--XX\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`).join('')}--XX--\r\n`;

/** Gives what reached the backend, or the status of the refusal. */
function senderFor(gateway) {
  return async (path, body, headers = JSON_TYPE, user = 'alice') => {
    const before = gateway.seen.length;
    const { status } = await gateway.send(path, { body, headers: as(user, body === undefined ? {} : headers) });
    if (status === 204) return body === undefined ? gateway.seen.at(-1).url : gateway.seen.at(-1).body.toString();
    assert.equal(gateway.seen.length, before);
    return status;
  };
}

test('a JSON body loses the elements that fail, however a backend might bind it', async (t) => {
  const gateway = await startGuarded(t, {
    request: { filter: [OWN_ITEMS, { ...OWN_ITEMS, at: '$.orders[*].lines' }] },
  });
  const send = senderFor(gateway);
  const [mine, other] = ['{"owner":"alice","n":1.10}', '{"owner":"bob"}'];
  const cases = [
    [`{"id":9007199254740993, "items":[${other},${mine},7]}`, `{"id":9007199254740993, "items":[${mine}]}`],
    [`\ufeff{"\\u0069tems":[${other}]}`, '{"\\u0069tems":[]}'],
    [`{"items":[${mine}],"ITEMS":[${other}],"itemſ":[${other}]}`, `{"items":[${mine}],"ITEMS":[],"itemſ":[]}`],
    [`[{"items":[${other}]}]`, '[{"items":[]}]'],
    [`{"orders":{"lines":[${other}]}}`, '{"orders":{"lines":[]}}'],
    [`{"items":${other}}`, '{"items":{}}'],
    ['{"items":null}', '{"items":null}'],
    ['{"items":"1,2"}', 400],
    ['{"items":[{"owner":"alice","Owner":"bob"}]}', 400],
    [`{"items":[],"items":[${other}]}`, 400],
    ['{"items":[', 400],
    [`${'['.repeat(201)}${']'.repeat(201)}`, 400],
  ];
  for (const [body, expected] of cases) assert.equal(await send('/', body), expected, body);
  assert.equal(await send('/'), '/');
  assert.equal(await send('/', `{"items":[${'1,'.repeat(100_000)}1]}`), 413);

  const answer = await gateway.send('/', { json: { items: [1] }, headers: as('alice', { 'content-md5': 'x' }) });
  assert.deepEqual((await gateway.logOf(answer)).guards, ['request_filtered']);
  assert.equal(gateway.seen.at(-1).headers['content-md5'], undefined);
});

test('a value cannot pass a filter by standing in a map, nor a bracketed name by growing', async (t) => {
  const keep = "filterObject != 'ADMIN'";
  const filter = [
    { at: '$.roles', keep },
    { at: 'query.f[role]', keep },
  ];
  const send = senderFor(await startGuarded(t, { request: { filter } }));
  assert.equal(await send('/', '{"roles":{"0":"ADMIN","1":"USER"}}'), '{"roles":{"1":"USER"}}');
  assert.equal(await send('/?f[role]=USER&f[role][]=ADMIN&f[x]=1'), '/?f[role]=USER&f[x]=1');
  assert.equal(await send('/?f[role][ne]=USER'), 400);
});

test('a body that the filter cannot read is refused, unless the filter does not apply to the caller', async (t) => {
  const filter = { ...OWN_ITEMS, keep: `hasRole('ADMIN') or ${OWN_ITEMS.keep}` };
  const send = senderFor(await startGuarded(t, { request: { filter } }, { limits: { inspectedBody: '1KB' } }));
  const body = '{"items":[1]}';
  const large = JSON.stringify({ items: ['x'.repeat(2000)] });
  assert.equal(await send('/', body, { 'content-type': 'text/plain' }), 415);
  assert.equal(await send('/', body, FORM), 415);
  assert.equal(await send('/', gzipSync(body), { ...JSON_TYPE, 'content-encoding': 'gzip' }), 415);
  assert.equal(
    await send('/', Buffer.from(body, 'utf16le'), { 'content-type': 'application/json; charset=utf-16' }),
    415,
  );
  assert.equal(await send('/', large), 413);
  assert.equal(await send('/', large, { ...JSON_TYPE, 'transfer-encoding': 'chunked' }), 413);
  assert.equal(await send('/', large, { 'content-type': 'text/plain' }, 'root'), large);
});

test('query values are filtered in every form that a backend reads as a list', async (t) => {
  const send = senderFor(
    await startGuarded(t, { request: { filter: { at: 'query.id', keep: "filterObject != '2'" } } }),
  );
  const cases = [
    ['/?id=1&q=a%2Bb&id=2&f[x]&id=3', '/?id=1&q=a%2Bb&f[x]&id=3'],
    ['/?id=2,1%2C2%2c3', '/?id=1%2c3'],
    ['/?id=1,+2', '/?id=1'],
    ['/?id[]=1&id%5B%5D=2&id[0]=2&ID=2&%69d=%32&+id=2', '/?id[]=1'],
    ['/?other=2', '/?other=2'],
    ['/?id=2', 403],
    ['/?id=1&x=1;id=2', 400],
    ['/?id=1&id=%ff', 400],
    ['/?id[$ne]=1', 400],
    ['/?id%5Bnot%5D[]=1', 400],
  ];
  for (const [path, expected] of cases) assert.equal(await send(path), expected, path);
  assert.equal(await send('/?id=1', 'id=2&a=%20', FORM), 'a=%20');
  assert.equal(await send('/?id=1', multipart([['id', '2']]), MULTIPART), 403);
  assert.equal(await send('/?id=1', 'anything', { 'content-type': 'text/plain' }), 'anything');
});

test('a filtered name cannot hide late in a large upload', async (t) => {
  const gateway = await startGuarded(t, { request: { filter: { at: 'query.id', keep: "filterObject != '2'" } } });
  const upload = (name) =>
    multipart([
      ['file', 'x'.repeat(2 ** 21)],
      [name, '2'],
    ]);
  const send = (name) => gateway.send('/?id=1', { body: upload(name), headers: as('alice', MULTIPART) });
  assert.equal((await send('other')).status, 204);
  assert.equal((await send('id')).status, 400);
});

test('form values are filtered, and a rule may guard both a form and JSON', async (t) => {
  const filter = [OWN_ITEMS, { at: 'form.to', keep: "filterObject.endsWith('@a.test')" }];
  const send = senderFor(await startGuarded(t, { request: { filter } }));
  assert.equal(await send('/', 'to=x%40a.test&to=y%40b.test&text=%C3%A9', FORM), 'to=x%40a.test&text=%C3%A9');
  assert.equal(await send('/', '{"items":[1]}'), '{"items":[]}');
  assert.equal(await send('/', '{"items":[1]}', FORM), 415);
  const fine = multipart([['to', 'x@a.test']]);
  assert.equal(await send('/', fine, MULTIPART), fine);
});

test("a guard's expression reads the request as strictly as a rule's", async (t) => {
  const filter = { at: '$.ids', keep: 'filterObject == body.owner and query.mode == null' };
  const send = senderFor(await startGuarded(t, { request: { filter } }));
  assert.equal(await send('/', '{"owner":1,"ids":[1,2]}'), '{"owner":1,"ids":[1]}');
  assert.equal(await send('/?mode=a&mode=b', '{"owner":1,"ids":[1]}'), 400);
});

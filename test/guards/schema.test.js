import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { JSON_TYPE, startGuarded } from '../support/guards.js';

/** Gives the detail of a 400, or else the status. */
async function verdictsFor(t, schema, { path = '/**', files } = {}) {
  const gateway = await startGuarded(t, { path, request: { schema } }, { files });
  return async (target, body, headers = JSON_TYPE, method = body === undefined ? 'GET' : 'POST') => {
    const answer = await gateway.send(target, { method, body, headers: as('alice', headers) });
    if (answer.status === 204) assert.equal(gateway.seen.at(-1).url, target);
    return answer.status === 400 ? answer.json().detail : answer.status;
  };
}

test('a query parameter that does not fit is named, and its value is not echoed', async (t) => {
  const properties = {
    page: { type: 'integer', minimum: 1 },
    price: { type: 'number' },
    ids: { type: 'array', items: { type: 'integer' } },
    q: { type: 'string' },
  };
  const verdict = await verdictsFor(t, { query: { properties } });
  for (const query of ['', 'page=2&price=1.00&other=x', 'ids=1', 'ids=1&ids=2,3&ids[]=4', 'q=a;b,c']) {
    assert.equal(await verdict(`/?${query}`), 204, query);
  }
  assert.equal(await verdict('/?page=EVIL'), "The query parameter 'page' must be integer.");
  assert.equal(await verdict('/?ids=1,EVIL'), "The query parameter 'ids[1]' must be integer.");
  const odd = ['page=0', 'page=', 'page=0x10', 'page=1e3', 'page=+1', 'page=1.0', 'page=Infinity', 'page=1&page=2'];
  for (const query of [...odd, 'PAGE=x', 'page[]=x', 'page[$gt]=1', 'q=1;page=x', 'x=1;page=x']) {
    assert.match(await verdict(`/?${query}`), /^The query parameter 'page' /, query);
  }
  assert.match(await verdict('/', 'page=x', { 'content-type': 'application/x-www-form-urlencoded' }), /'page'/);
});

test('names that the caller made up are not echoed either', async (t) => {
  const verdict = await verdictsFor(t, {
    query: { additionalProperties: false },
    body: { additionalProperties: { type: 'integer' } },
  });
  assert.equal(await verdict('/?EVIL=1'), 'The query must NOT have additional properties.');
  assert.equal(await verdict('/', '{"EVIL":"EVIL"}'), "The body field '*' must be integer.");
});

test('path variables and forms are checked', async (t) => {
  const schema = {
    path: { properties: { id: { type: 'string', format: 'uuid' } } },
    form: { required: ['age'], properties: { age: { type: 'integer' } } },
  };
  const verdict = await verdictsFor(t, schema, { path: '/o/{id}' });
  const path = '/o/123e4567-e89b-12d3-a456-426614174000';
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  assert.equal(await verdict('/o/7'), 'The path variable \'id\' must match format "uuid".');
  assert.equal(await verdict(path), 204);
  assert.equal(await verdict(path, 'age=7', form), 204);
  assert.equal(await verdict(path, 'age=x', form), "The form field 'age' must be integer.");
  assert.match(await verdict(path, '', form), /required property 'age'/);
  assert.equal(await verdict(path, '{"age":"x"}'), 415);
});

test('a body is checked without conversion, against a schema that may be in a file', async (t) => {
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    $id: 'https://shop.test/order',
    type: 'object',
    required: ['lines'],
    properties: {
      role: { enum: ['user'] },
      code: { type: 'string', pattern: '^(a+)+$' },
      note: { type: 'string', pattern: '[$]\\d' },
      lines: { type: 'array', uniqueItems: true, items: { $ref: '#/definitions/line' } },
    },
    definitions: { line: { properties: { n: { type: 'integer' } } } },
  };
  const verdict = await verdictsFor(t, { body: './order.json' }, { files: { 'order.json': JSON.stringify(schema) } });
  assert.equal(await verdict('/', '{"lines":[{"n":9007199254740993},{"n":1}],"code":"aa","note":"for $5 only"}'), 204);
  assert.equal(await verdict('/', '{"lines":[{"n":"1"}]}'), "The body field 'lines[0].n' must be integer.");
  assert.equal(await verdict('/', '{"lines":[],"Role":"admin"}'), "The body field 'role' is written ambiguously.");
  assert.match(await verdict('/', '{"lines":[{"n":1,"m":2},{"m":2,"n":1}]}'), /'lines' must NOT have duplicate/);
  for (const code of ['a\n', `${'a'.repeat(5000)}!`]) {
    assert.match(await verdict('/', JSON.stringify({ lines: [], code })), /'code' must match pattern/);
  }
  assert.equal(await verdict('/', 'null'), 'The body must be object.');
  assert.equal(await verdict('/', ''), 'The body is missing.');
  assert.equal(await verdict('/', '{}', { 'content-type': 'text/plain' }), 415);
  assert.equal(await verdict('/'), 204);
});

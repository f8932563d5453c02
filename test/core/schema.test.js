import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  boolean,
  duration,
  headerName,
  httpUrl,
  integer,
  lifetime,
  pem,
  size,
  text,
  words,
} from '../../dist/core/scalars.js';
import {
  asBoolean,
  asMap,
  asWord,
  defaulted,
  either,
  located,
  mapOf,
  object,
  required,
} from '../../dist/core/schema.js';
import { assertRefused, load } from '../support/config.js';

const holding = (schema) => ({ schema: object({ value: required(schema, 'The value.') }) });

async function read(schema, written) {
  const { settings, messages } = await load(`value: ${written}`, holding(schema));
  assert.deepEqual(messages, []);
  return settings.value;
}

for (const [name, schema, accepted, refused] of [
  ['text', text(), { a: 'a', 1.5: '1.5', '1.10': '1.10', True: 'True', no: 'no' }, ['""', 'null', '[a]']],
  ['text that may be empty', text({ mayBeEmpty: true }), { '""': '' }, ['']],
  ['a boolean', boolean(), { true: true, FALSE: false, '"true"': true }, ['yes', '1']],
  [
    'an integer',
    integer({ min: 1, max: 20 }),
    { 1: 1, '"20"': 20, '010': 10 },
    ['0', '21', '1.5', '"1x"', '9'.repeat(30)],
  ],
  [
    'a duration',
    duration(),
    { '500ms': 500, '1.5s': 1500, '2 m': 120_000, '24d': 2_073_600_000 },
    ['30', '0s', '25d', '-1s'],
  ],
  ['a lifetime', lifetime(), { '365d': 31_536_000_000 }, ['1y']],
  ['a size', size(), { '512B': 512, '10MB': 10_485_760 }, ['10', '10M', '0B']],
  ['a header name', headerName(), { 'X-User': 'X-User' }, ['"X User"', '"X-User\\n"']],
  ['PEM text', pem(), { '"-----BEGIN A"': '-----BEGIN A' }, ['missing.pem']],
  ['a word or a number', either(asWord('auto'), text(), integer()), { auto: 'auto', 2: 2 }, ['aut']],
  ['a switch or text', either(asBoolean, boolean(), text()), { false: false, '"false"': false, DENY: 'DENY' }, ['[a]']],
]) {
  test(`${name} is read in each of its forms, and nothing else is`, async () => {
    for (const [written, value] of Object.entries(accepted)) assert.equal(await read(schema, written), value, written);
    for (const written of refused)
      await assertRefused(`value: ${written}`, [/^routes.yaml:1:8: error/], holding(schema));
  });
}

test('a URL must be http or https, in full', async () => {
  assert.equal((await read(httpUrl(), 'http://a:1/b')).href, 'http://a:1/b');
  for (const written of ['localhost:3000', 'ftp://a', 'http://']) {
    await assertRefused(`value: ${written}`, [/expected an http/], holding(httpUrl()));
  }
});

test('words come from a list, from commas, or from both', async () => {
  assert.deepEqual(
    (await read(words(), '["a, b", c]')).map(({ value }) => value),
    ['a', 'b', 'c'],
  );
});

test('a default is read like a written value', async () => {
  const schema = object({ inner: defaulted(object({ wait: defaulted(duration(), '2s', '') }), {}, '') });
  assert.equal((await read(schema, '{}')).inner.wait, 2000);
});

test('a map keeps the order and places of its keys, numbers included', async () => {
  const entries = await read(mapOf(located(text())), '{ b: x, 2: y, 1: z }');
  assert.deepEqual(
    entries.map(({ key, place, value }) => [key, place.column, value.place.column]),
    [
      ['b', 10, 13],
      ['2', 16, 19],
      ['1', 22, 25],
    ],
  );
});

test('errors speak only of the form that was meant', async () => {
  const schema = holding(either(asMap, object({ url: required(text(), 'The URL.') }), integer()));
  await assertRefused('value: {}', [/`url` is missing/], schema);
  await assertRefused('value: a', [/a whole number/], schema);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { JsonError, parseJson, parseUnambiguousJson } from '../../dist/core/json.js';
import { member } from '../../dist/core/value.js';

test('integers past 2^53 stay exact', () => {
  assert.deepEqual(parseJson('[9007199254740993, -9007199254740993, 9007199254740991, 1.0000000000000001]'), [
    9007199254740993n,
    -9007199254740993n,
    9007199254740991,
    1,
  ]);
});

test('the exact reader agrees with JSON.parse', () => {
  const numbers = (_key, value) => (typeof value === 'bigint' ? Number(value) : value);
  const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), fc.constantFrom(0, 2, '\t'), (value, indent) => {
    const written = JSON.stringify(value, null, indent);
    assert.equal(JSON.stringify(parseUnambiguousJson(written), numbers), JSON.stringify(JSON.parse(written)));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a repeated key in any spelling, and deep nesting, are refused', () => {
  assert.throws(() => parseUnambiguousJson('{"a":1,"\\u0061":2}'), /repeated/);
  assert.throws(() => parseUnambiguousJson('['.repeat(300) + ']'.repeat(300)), /deeper/);
});

test('an error does not quote the input', () => {
  assert.throws(() => parseJson('{"token": hunter2}'), new JsonError('not valid JSON'));
});

test('no key leads to a prototype', () => {
  assert.equal(member(parseJson('{}'), 'constructor'), undefined);
  assert.equal(member(parseUnambiguousJson('{"__proto__":1}'), '__proto__'), 1);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Ajv } from 'ajv';
import { quickTest } from '../../dist/config/check/quick-test.js';
import { gatewaySchema } from '../../dist/gateway/settings.js';

const SCALARS = [null, true, false, 0, -1, 1.5, 1e21, '', ' ', 'true', '12', '1.5', '30s', '10MB', 'auto', 'jwt', '🌸'];

/** Every shape in the schema and, since most hold annotations, each of its keywords alone. */
function collect(shape, found) {
  if (typeof shape !== 'object') return found;
  const { properties = {}, additionalProperties, items, then, else: otherwise, allOf = [] } = shape;
  const keys = Object.fromEntries(Object.keys(properties).map((key) => [key, true]));
  const alone = Object.entries(shape).map(([keyword, value]) => ({ [keyword]: value }));
  for (const schema of [shape, { properties: keys, additionalProperties: false }, ...alone]) {
    if (quickTest(schema)) found.set(JSON.stringify(schema), schema);
  }
  for (const inner of [
    ...Object.values(properties),
    additionalProperties,
    items,
    shape.if,
    then,
    otherwise,
    ...allOf,
  ]) {
    collect(inner, found);
  }
  return found;
}

function samplesFor({ properties = {}, required = [], enum: choices = [], const: only = null }) {
  const values = [...SCALARS, ...choices, only, [], ['a'], ['a', 'b'], {}];
  const keys = [...Object.keys(properties), ...required];
  const maps = [...keys, 'other', 'constructor', '__proto__'].flatMap((key) =>
    [...SCALARS, properties[key]?.const ?? []].map((value) => ({ [key]: value })),
  );
  return [...values, ...maps, Object.fromEntries(keys.map((key) => [key, 'a']))];
}

test("the quick test agrees with ajv on every part of the gateway's schema", () => {
  const ajv = new Ajv({ strict: false, validateSchema: false });
  const schemas = collect(gatewaySchema.json, new Map());
  assert.ok(schemas.size > 100);
  for (const [text, schema] of schemas) {
    const [quick, full] = [quickTest(schema), ajv.compile(schema)];
    for (const data of samplesFor(schema)) assert.equal(quick(data), full(data), `${JSON.stringify(data)} in ${text}`);
  }
});

test('a keyword that it does not know is left to ajv, at any depth', () => {
  for (const schema of [{ maximum: 3 }, { properties: { a: { not: {} } } }, { const: [] }, { minLength: 2 }]) {
    assert.equal(quickTest(schema), undefined);
  }
});

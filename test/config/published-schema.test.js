import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { publishedSchema } from '../../dist/config/published-schema.js';
import { sampleSchema } from '../support/config.js';

// Strict mode refuses any keyword that is not standard.
const validate = new Ajv({ strictSchema: true, strictTypes: false }).compile(publishedSchema(sampleSchema));

for (const [content, accepted] of [
  ['server: { workers: "${N}", log: "${LOG:-all}" }\ncors: { origins: a, credentials: "${C}" }', true],
  ['x-anchors: [1]\nrules: [{ path: /a, access: a }, { file: b }]', true],
  ['environments: { qa: null, development: { cors: { credentials: false }, server: null } }', true],
  ['server: { workers: many }', false],
  ['server: { lisen: a }', false],
  ['cors: { credentials: true }', false],
  ['environments: { qa: { cros: {} } }', false],
  ['environments: { qa: { rules: [{ path: /a }] } }', false],
]) {
  test(`an editor ${accepted ? 'accepts' : 'flags'} ${JSON.stringify(content)}`, () => {
    assert.equal(validate(parse(content)), accepted);
  });
}

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { languageOf } from '../support/language.js';

const cases = JSON.parse(readFileSync(new URL('../fixtures/expressions/expressions.json', import.meta.url), 'utf8'));
const spel = await languageOf();

test('every answer recorded from real SpEL agrees', async () => {
  const disagreements = [];
  for (const { expression, user, vars, result } of cases) {
    const found = await spel.verdict(expression, { user, vars });
    if (found !== result) disagreements.push({ expression, user: user?.name, vars, result, found });
  }
  assert.ok(cases.length > 250);
  assert.deepEqual(disagreements, []);
});

test('explain comes to the same answers', async () => {
  for (const { expression, user, vars, result } of cases) {
    if (result !== 'error') assert.equal((await spel.explain(expression, { user, vars })).result, result, expression);
  }
});

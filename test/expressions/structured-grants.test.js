import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { parse } from 'yaml';
import { requestOf } from '../support/context.js';
import { languageOf, userWith } from '../support/language.js';

const example = new URL('../../examples/structured-grants/routes.yaml', import.meta.url);
const { policies, rules } = parse(readFileSync(example, 'utf8'));
const [transfer, statement] = rules.map((rule) => rule.access);
const spel = await languageOf({ policies });
const grants = [
  { account: 'CH-1', limit: 500 },
  { account: 'CH-2', limit: '20.50' },
  { account: 9007199254740993n, limit: 1 },
];
const user = userWith([], { attributes: { grants } });

test('the example allows a transfer from a granted account up to its limit', async () => {
  const table = [
    ['CH-1', 500, true],
    ['CH-1', '499.99', true],
    ['CH-1', '500.000000000000000000001', false],
    ['CH-1', -5, false],
    ['CH-1', '1e2', 'error'],
    ['CH-1', null, 'error'],
    ['CH-1', [1], 'error'],
    ['CH-2', '20.5', true],
    ['CH-2', '100', false],
    ['CH-3', 1, false],
    ['9007199254740993', 1, true],
    ['9007199254740992', 1, false],
  ];
  for (const [from, amount, expected] of table) {
    const request = Object.assign(requestOf(), { body: { json: { amount } } });
    assert.equal(await spel.verdict(transfer, { user, request, vars: { from } }), expected, `${amount} from ${from}`);
  }
});

test('the example shows the statements of granted accounts only', async () => {
  assert.equal(await spel.verdict(statement, { user, vars: { from: 'CH-2' } }), true);
  assert.equal(await spel.verdict(statement, { user, vars: { from: 'CH-3' } }), false);
});

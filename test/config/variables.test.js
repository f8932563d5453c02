import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, settingsFrom } from '../support/config.js';

const variables = { A: 'a', EMPTY: '', YAML: 'x\nrules: [] # ${A}', DIR: 'keys' };
const beside = { 'keys/secret': 'from ${A} file\r\n' };

for (const [written, expected] of [
  ['${A}-${A}', 'a-a'],
  ['${A:-b}', 'a'],
  ['${B:-b:-c}', 'b:-c'],
  ['${EMPTY:-b}', 'b'],
  ['x${EMPTY}${B:-}', 'x'],
  ['${B:-${A}}', 'a'],
  ['${A:-${B}}', 'a'],
  ['${B:-session:{token}}!', 'session:{token}!'],
  ['$${A} ${A}', '${A} a'],
  ['{bcrypt}$2a$10$A$$A$', '{bcrypt}$2a$10$A$$A$'],
  ['${YAML}', variables.YAML],
  ['${file:keys/secret}', 'from ${A} file'],
  ['${file:${DIR}/secret}', 'from ${A} file'],
]) {
  test(`${written} gives ${JSON.stringify(expected)}`, async () => {
    assert.equal((await settingsFrom(`password: '${written}'`, { variables, beside })).password, expected);
  });
}

for (const [written, ...patterns] of [
  ['${ONE}${TWO}', /:1:11: .*variable ONE is not set/, /TWO/],
  ['${EMPTI}', /did you mean EMPTY/],
  ['${toString}', /toString is not set/],
  ['${EMPTY}', /filled in is empty\n.*check EMPTY/],
  ['${A:b}', /not a variable\n.*:-default/],
  ['${A', /not closed/],
  ['${file:nope}', /cannot read nope: there is no such file/],
]) {
  test(`${written} is refused`, () => assertRefused(`password: ${written}`, patterns, { variables }));
}

test('numbers and booleans can come from variables', async () => {
  const content = 'server:\n  workers: ${N}\ncors:\n  origins: a\n  credentials: ${C}';
  const { server, cors } = await settingsFrom(content, { variables: { N: '3', C: 'true' } });
  assert.deepEqual([server.workers, cors.credentials], [3, true]);
});

test('errors never show what was filled in', async () => {
  const content = 'server:\n  log: ${S}\n  cert: ${S}\nrules:\n  - path: /a\n    access: a\n    timeout: ${T}';
  const report = await assertRefused(content, [/check S/, /cannot read \$\{S\}/, /\$\{T\} is too large/], {
    variables: { S: 'hunter2', T: '4242d' },
  });
  assert.doesNotMatch(report, /hunter2|4242/);
});

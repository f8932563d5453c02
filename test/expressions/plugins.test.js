import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { object } from '../../dist/core/schema.js';
import { createLanguage, languageFields } from '../../dist/policy/expressions/language.js';
import { load } from '../support/config.js';
import { testContext } from '../support/context.js';
import { languageOf, located, scopeOf, userWith } from '../support/language.js';
import { tempFolder } from '../support/temp.js';

const fileOf = (text) => join(tempFolder({ 'plugin.mjs': text }), 'plugin.mjs');
const pluginOf = (text, timeout = '60s') =>
  languageOf({ plugins: { file: fileOf(text), timeout }, roleHierarchy: { ROLE_A: 'ROLE_B' } });

test('exported functions and objects of them are called with the caller and the request', async () => {
  const spel = await pluginOf(`
    export const owns = ({ principal }, name) => principal?.name === name;
    export const orders = {
      async visible(context, id) { return this.same(context, id) === 7 && context.hasRole('B') && context.request.method === 'GET'; },
      same: (_, value) => value,
    };
    export default { sum: (_, ...numbers) => numbers.reduce((a, b) => a + b) };`);
  await spel.expect(
    {
      "owns('alice')": true,
      "owns('bob')": false,
      '@orders.visible(7)': true,
      'sum(1, 2, 3) == 6': true,
      '@orders.same({a: {1}}) == {a: {1}}': true,
    },
    { user: userWith(['ROLE_A']) },
  );
  assert.equal(spel.evaluate("owns('anonymousUser')"), false);
  assert.deepEqual(
    ["owns('a')", '@orders.visible(1)'].map((source) => spel.compile(source).isAsync),
    [false, true],
  );
  assert.match(spel.report('owns()'), /takes 1 argument, not 0/);
});

test('a plugin replaces hasPermission', async () => {
  const spel = await pluginOf("export const hasPermission = (_, ...args) => args.at(-1) === 'read';");
  assert.deepEqual(spel.problems, []);
  await spel.expect(
    { "hasPermission('a', 'read')": true, "hasPermission(1, 'a', 'read')": true, "hasPermission('a', 'edit')": false },
    { user: userWith(['*']) },
  );
});

test('a thrown error never grants, and its message reaches no log', async () => {
  const spel = await pluginOf(`
    export function now() { throw new RangeError('s3cret\\n    at s3cret'); }
    export async function later() { throw 's3cret'; }
    export function undeclared() { return Promise.reject(new Error('s3cret')); }`);
  await spel.expect({ '!now()': 'error', '!later()': 'error', '!undeclared()': 'error' });
  assert.throws(() => spel.evaluate('undeclared()'), /must be declared async/);
  assert.match(spel.context.lines[0].at, /plugin\.mjs/);
  assert.doesNotMatch(JSON.stringify(spel.context.lines), /s3cret/);
});

test('a timeout is an outage, and aborts the signal', async () => {
  const spel = await pluginOf(
    `let signal;
    export async function hang(context) { signal = context.signal; await new Promise(() => {}); }
    export function spin() { const end = Date.now() + 60; while (Date.now() < end); return true; }
    export function wasAborted() { globalThis.pluginWasAborted = signal.aborted; }`,
    '20ms',
  );
  await assert.rejects(spel.evaluate('hang()'), { name: 'Unavailable' });
  assert.throws(() => spel.evaluate('spin()'), { name: 'Unavailable' });
  await spel.explain('wasAborted()');
  assert.equal(globalThis.pluginWasAborted, true);
});

test('only plain data comes back', async () => {
  const spel = await pluginOf(`
    const ring = []; ring.push(ring);
    const results = { fn: () => true, date: new Date(), nan: NaN, ring, nested: { a: [Symbol()] }, big: 5n, truthy: 1 };
    export const give = (_, name) => results[name];`);
  for (const name of ['fn', 'date', 'nan', 'ring', 'nested'])
    assert.throws(() => spel.evaluate(`give('${name}')`), /give\(\) gave/);
  assert.deepEqual(spel.evaluate("{give('big'), give('nothing')}"), [5, null]);
  assert.equal(await spel.verdict("give('truthy')"), 'error');
});

test('a plugin cannot change the principal or its arguments', async () => {
  const spel = await pluginOf(`
    export function promote({ principal }) { principal.authorities.push('ROLE_ADMIN'); return true; }
    export function edit({ principal }) { principal.attributes.team.name = 'x'; return true; }
    export function clear(_, list) { list.length = 0; return true; }
    export const loops = (_, team) => team.self === team;`);
  const team = { name: 'red' };
  team.self = team;
  const user = userWith([], { attributes: { team, groups: ['a'] } });
  await spel.expect(
    { 'promote()': 'error', 'edit()': 'error', 'clear(principal.groups)': 'error', 'loops(principal.team)': true },
    { user },
  );
  assert.deepEqual([user.authorities, team.name, user.attributes.groups], [[], 'red', ['a']]);
});

test('a module is imported again only when its text has changed', async () => {
  const file = fileOf('let calls = 0; export const count = () => ++calls;');
  const count = async () => (await languageOf({ plugins: [file] })).evaluate('count()');
  assert.deepEqual([await count(), await count()], [1, 2]);
  writeFileSync(file, 'export const count = () => -1;');
  assert.equal(await count(), -1);
});

test('a module that cannot be used is a load error', async () => {
  assert.match((await pluginOf('export const = ;')).problems.join(), /cannot be loaded/);
  assert.match((await pluginOf('export default () => true;')).problems.join(), /exports no named function/);
  const { problems } = await languageOf({ plugins: [fileOf('export const a = () => true;')], policies: { a: 'true' } });
  assert.match(problems.join(), /a\(\) is already defined/);
});

test('a plugin is found beside the configuration file that names it', async () => {
  const beside = { 'plugin.mjs': 'export const yes = () => true;' };
  const { settings } = await load('plugins: ./plugin.mjs', { schema: object(languageFields), beside });
  const language = await createLanguage(settings, testContext());
  assert.equal(language.compile(located('yes()')).test(scopeOf()), true);
});

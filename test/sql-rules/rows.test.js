import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Unavailable } from '../../dist/core/errors.js';
import { describeProblem, Place, Problems } from '../../dist/core/problems.js';
import { compileRows } from '../../dist/policy/rules/sql/compile-rows.js';
import { sqlSourceSchema } from '../../dist/policy/rules/sql/sql-source.js';
import { settingsOf } from '../support/context.js';
import { languageOf, scopeOf, userWith } from '../support/language.js';

const { language } = await languageOf();

async function compile(columns, ...rows) {
  const found = await compileRows({ columns: columns.split(' '), rows }, new Place('routes.yaml', 3, 5), language);
  return {
    rules: found.rules,
    table: found.rules.map(({ id, access }) => `${id}: ${access.source}`),
    errors: found.errors.map(describeProblem).join('\n'),
    warnings: found.warnings.map(describeProblem).join('\n'),
  };
}

test('columns go by name, or else by position', async () => {
  const layouts = [
    ['res perm', ['/a', 'X']],
    ['res perm priority', ['/a', 'X', 1]],
    ['id AUTHORITY Path', [1, 'X', '/a']],
    ['role url', ['X', '/a']],
    ['perm path', ['X', '/a']],
    ['url http_method perm', ['/a', null, 'X']],
    ['path access role', ['/a', 'X', 'Y']],
  ];
  for (const [columns, row] of layouts) {
    assert.deepEqual((await compile(columns, row)).table, ["/a: hasAuthority('X')"], columns);
  }
  for (const columns of ['path', 'id path perm', 'authority res', 'path method']) {
    assert.match((await compile(columns)).errors, /do not say which/, columns);
  }
});

test('a guess at the columns that would open paths is refused', async () => {
  assert.match((await compile('id pattern role', [1, 'admin/**', 'X'])).errors, /do not say which/);
  assert.match((await compile('role_name res', ['ROLE_A', '/admin/**'])).errors, /do not say which/);
  assert.match((await compile('url role verb', ['/a', 'X', 'get'], ['/b', 'X', null])).errors, /verb as method/);
  assert.equal((await compile('url role note', ['/a', 'X', 'GET the list'])).errors, '');
  assert.equal((await compile('url perm', ['/a', 'DELETE'])).errors, '');
});

test('rows with the same path and method merge at the place of the first', async () => {
  const { table } = await compile(
    'path method authority',
    ['/a', 'get, post', 'A'],
    ['/b', '*', null],
    ['/**', null, 'IS_AUTHENTICATED_FULLY'],
    [' a ', 'GET', 'B, A'],
    ['/a', 'POST', null],
    ['/b', 'all', ' '],
    ['/c', '', ['A', null, 7]],
  );
  assert.deepEqual(table, [
    "GET /a: hasAnyAuthority('A', 'B')",
    "POST /a: hasAuthority('A')",
    '/b: denyAll',
    '/**: isFullyAuthenticated()',
    "/c: hasAnyAuthority('A', '7')",
  ]);
});

test('a cell may list paths, and commas in braces are not separators', async () => {
  const { rules, errors } = await compile('path authority', [' a/** ,/b/*.{js,css},\r\n/c/{n:\\d{1,3}}, ', 'A']);
  assert.equal(errors, '');
  assert.deepEqual(
    rules.map(({ id }) => id),
    ['/a/**', '/b/*.{js,css}', '/c/{n:\\d{1,3}}'],
  );
});

test('expressions and attribute lists merge into any-of', async () => {
  const { rules } = await compile(
    'path access',
    ['/u/{name}', '#name == principal.username'],
    ['/u/{name}', 'ROLE_A,ROLE_B'],
    ['/u/{name}', null],
  );
  const allows = (authorities, name) => rules[0].access.test(scopeOf({ user: userWith(authorities), vars: { name } }));
  assert.deepEqual([allows([], 'alice'), allows(['ROLE_B'], 'bob'), allows([], 'bob')], [true, true, false]);
});

test('among merged rows, one that fails takes nothing from another, in any order', async () => {
  const pdp = { inputs: ['outside'], isAsync: true, call: () => Promise.reject(new Unavailable('down')) };
  const { language } = await languageOf({}, { extensions: [{ name: 'pdp', arity: [0, 0], define: () => pdp }] });
  async function verdicts(user, ...expressions) {
    const found = new Set();
    for (const order of [expressions, expressions.toReversed()]) {
      const result = { columns: ['path', 'access'], rows: order.map((access) => ['/a', access]) };
      const [{ access }] = (await compileRows(result, new Place('routes.yaml'), language)).rules;
      found.add(await (async () => access.test(scopeOf({ user })))().catch(({ name }) => name));
    }
    return [...found];
  }
  const user = userWith(['ROLE_A']);
  assert.deepEqual(await verdicts(user, "principal.dept == 'hr'", "hasRole('A')"), [true]);
  assert.deepEqual(await verdicts(undefined, "principal.dept == 'hr'", 'permitAll'), [true]);
  assert.deepEqual(await verdicts(user, 'pdp()', "hasRole('A')"), [true]);
  assert.deepEqual(await verdicts(user, "hasRole('B')", "hasRole('C')", 'denyAll'), [false]);
  assert.deepEqual(await verdicts(user, "principal.dept == 'hr'", "hasRole('B')"), ['EvaluationError']);
  assert.deepEqual(await verdicts(user, "principal.dept == 'hr'", 'pdp()'), ['Unavailable']);
});

test('an authority is a name, whatever it looks like', async () => {
  for (const name of ['permitAll', "x') or true or hasAuthority('y"]) {
    const { rules, warnings } = await compile('path authority', ['/a', name]);
    assert.equal(rules[0].access.test(scopeOf({ user: userWith([]) })), false);
    assert.equal(rules[0].access.test(scopeOf({ user: userWith([name]) })), true);
    assert.match(warnings, /as access/);
  }
});

test('a bad row is named', async () => {
  const bad = [
    [['/a', null, null, "hasRol('A')"], /row 2 "\/a": error: unknown function/],
    [['/a', null, null, 'true) or (true'], /row 2 "\/a": error/],
    [['/b/{x:[}', null, 'A', null], /row 2 "\/b\/\{x:\[\}": error/],
    [['/b', 'FETCH', 'A', null], /row 2 .*"FETCH" is not an HTTP method/],
    [['/b', { verb: 'GET' }, 'A', null], /row 2 .*nested JSON/],
    [[null, null, 'A', null], /row 2 .*no path/],
    [['^/admin/.*$', null, 'A', null], /row 2 .*regular expression/],
    [['https://shop.test/admin', null, 'A', null], /row 2 .*must start with \//],
    [['/b', null, 'A', 'permitAll'], /row 2 .*both/],
  ];
  for (const [row, message] of bad) {
    assert.match((await compile('path method authority access', ['/a', null, 'A', null], row)).errors, message);
  }
});

test('a query without an ORDER BY of its own draws a warning', () => {
  const warns = (sql) => {
    const problems = new Problems();
    settingsOf(sqlSourceSchema, { sql }, problems);
    return problems.all.length > 0;
  };
  assert.equal(warns('select a, b from t'), true);
  assert.equal(warns("select a, 'order by' from t -- order by a"), true);
  assert.equal(warns("select a, string_agg(b, ',' order by b) from t group by a"), true);
  assert.equal(warns('select a, b from t # order by a'), true);
  assert.equal(warns("select a, concat('(', b) from t ORDER\n BY a"), false);
});

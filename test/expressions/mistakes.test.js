import assert from 'node:assert/strict';
import { test } from 'node:test';
import { languageOf, scopeOf } from '../support/language.js';

const spel = await languageOf({ data: { limits: { daily: 5 } }, policies: { 'reports.can(type)': '#type == 1' } });

const REPORTS = [
  ["true and hasRoll('A')", /unknown function hasRoll\(\) \(column 10 .*\n.*did you mean `hasRole`/],
  ['@report.can(1)', /unknown function @report\.can.*\n.*`@reports\.can`/],
  ['reports.can(1)', /unknown method can|unknown name/],
  ['principle.dept == 1', /unknown name `principle`.*\n.*`principal`/],
  ['ROLE_ADMIN', /write hasAuthority\('ROLE_ADMIN'\)/],
  ["#nmae == 'a'", /#nmae is not declared \(column 1 .*\n.*`#name`/],
  ["#name.startWith('a')", /column 7 .*\n.*`startsWith`/],
  ['data.limits.dayly > 1', /no `dayly`.*\n.*`daily`/],
  ["request.metod == 'GET'", /`method`/],
  ["hasRole('A', 'B')", /hasRole\(\) takes 1 argument, not 2/],
  ['hasAllRoles()', /takes 1 or more arguments, not 0/],
  ['#name.substring()', /takes 1 to 2 arguments/],
  ['T(java.lang.Runtime).getRuntime()', /`T\(\.\.\.\)` is not supported/],
  ["new String('a') == 'a'", /`new` is not supported/],
  ['#name instanceof T(String)', /`instanceof` is not supported/],
  ["#name = 'a'", /assignment is not supported.*\n.*`==`/],
  ['1 < 2 < 3', /comparisons do not chain/],
  ["'a' matches #name", /must be a literal/],
  ["'a' matches '('", /error: .*column 13/],
  ['hasRole(‘A’)', /U\+2018.*\n.*quote text with/],
  ["true and\n  hasRole('A'", /expected `\)` but found the end \(line 2, column 14/],
  ["hasIpAddress('10.0.0.0/33')", /takes IP addresses and ranges/],
  ['filterObject.a == 1', /`filterObject` exists only in/],
  ['#this == 1', /only inside a selection/],
  ['query == null', /one value at a time/],
  ["hasAnyRole('A,B')", /warning: a name with a comma/],
];

for (const [source, expected] of REPORTS) {
  test(`loading reports ${JSON.stringify(source)}`, () => {
    assert.match(spel.report(source, { variables: ['name'] }), expected);
  });
}

test('an expression with a mistake always errs', async () => {
  const { expression } = spel.attempt('permitAll or #nope');
  assert.equal(expression.constant, undefined);
  assert.throws(() => expression.test(scopeOf()), { name: 'EvaluationError' });
  assert.match((await expression.explain(scopeOf())).error, /mistake/);
});

test('text that was compiled before is checked again where it stands', () => {
  assert.equal(spel.report('#id == 1', { variables: ['id'] }), '');
  assert.match(spel.report('#id == 1', { variables: [] }), /#id is not declared/);
});

test('no message holds a literal or a value', async () => {
  assert.doesNotMatch(spel.report("header.key 's3cret'"), /s3cret/);
  for (const source of [
    '#v > 1',
    '#v.x',
    '{1}[#v]',
    '#v and true',
    'number(#v)',
    'principal[#v]',
    'hasIpAddress(#v)',
  ]) {
    const { error } = await spel.explain(source, { vars: { v: 's3cret' } });
    assert.doesNotMatch(error, /s3cret/);
  }
});

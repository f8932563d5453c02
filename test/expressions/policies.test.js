import assert from 'node:assert/strict';
import { test } from 'node:test';
import { languageOf, userWith } from '../support/language.js';

const problemsOf = async (policies) => (await languageOf({ policies })).problems.join('\n');

test('policies take parameters and call each other, in any order', async () => {
  const spel = await languageOf({
    policies: {
      'owns(name, fallback)': 'is(#fallback) and is(#name) or #name == #fallback',
      'is(name)': '#name == authentication.name',
      '@reports.can(#type)': 'hasAuthority(data.needs[#type]) or admin',
      admin: "hasRole('ADMIN')",
      open: 'permitAll',
    },
    data: { needs: { PROXY: 'proxy:edit' } },
  });
  assert.deepEqual(spel.problems, []);
  await spel.expect(
    {
      "owns('alice', 'alice')": true,
      "owns('bob', 'alice')": false,
      "@reports.can('PROXY')": true,
      "@reports.can('X')": false,
    },
    { user: userWith(['proxy:edit']) },
  );
  assert.deepEqual([...spel.compile("@reports.can('X')").inputs], ['principal']);
  assert.equal(spel.compile('open()').constant, true);
});

test('mistakes are found in policies that nothing calls', async () => {
  assert.match(await problemsOf({ a: 'b()', b: 'c()', c: 'a()' }), /cycle: a -> b -> c -> a/);
  assert.match(await problemsOf({ 'a(n)': 'a(#n)' }), /cycle: a -> a/);
  assert.match(await problemsOf({ 'a(type)': '#typo == 1' }), /#typo is not a parameter.*\n.*`#type`/);
  assert.match(await problemsOf({ 'a(type)': 'type == 1' }), /a parameter is written #type/);
  assert.match(await problemsOf({ 'a b': 'true' }), /cannot name a policy/);
  assert.match(await problemsOf({ 'a(x, x)': 'true' }), /repeated/);
  assert.match(await problemsOf({ a: 'true', 'a()': 'false' }), /already defined/);
});

test('policies that multiply or chain without end are refused at load', async () => {
  const chain = (length, body) =>
    Array.from({ length }, (_, i) => [`p${i}`, i === 0 ? 'authenticated' : body(`p${i - 1}()`)]);
  assert.match(
    await problemsOf(Object.fromEntries(chain(12, (p) => Array(5).fill(p).join(' and ')))),
    /more than 100000 parts/,
  );
  assert.equal(await problemsOf(Object.fromEntries(chain(16, (p) => `${'!'.repeat(90)}${p}`).reverse())), '');
  for (const entries of [chain(17, (p) => p), chain(17, (p) => p).reverse(), chain(3000, (p) => p).reverse()]) {
    assert.match(await problemsOf(Object.fromEntries(entries)), /more than 16 deep/);
  }
});

test('a policy replaces a built-in, which it alone can still call', async () => {
  const body = "hasRole(#role) or hasRole('ROOT')";
  const spel = await languageOf({
    policies: { 'override hasRole(role)': body, 'override isAuthenticated': 'denyAll' },
  });
  assert.deepEqual(spel.problems, []);
  await spel.expect(
    { "hasRole('X')": true, "hasAnyRole('X')": false, authenticated: false },
    { user: userWith(['ROLE_ROOT']) },
  );
  assert.match(await problemsOf({ 'hasRole(role)': body }), /warning: this replaces the built-in hasRole/);
  assert.match(await problemsOf({ 'override hasRoll(role)': 'true' }), /no built-in hasRoll/);
});

test('replacing hasPermission leaves no form of it to the built-in', async () => {
  const two = { 'hasPermission(target, permission)': '#target.owner == principal.username' };
  const one = await languageOf({ policies: two });
  assert.deepEqual(one.problems, []);
  assert.match(one.report("hasPermission(1, 'a', 'b')"), /takes 2 arguments, not 3/);
  const both = await languageOf({
    policies: { ...two, 'hasPermission(id, type, p)': 'hasPermission({owner: #id}, #p)' },
  });
  await both.expect(
    { "hasPermission('alice', 't', 'p')": true, "hasPermission('bob', 't', 'p')": false },
    { user: userWith(['*']) },
  );
});

test('a policy that reads filterObject is usable only where there is one', async () => {
  const spel = await languageOf({ policies: { mine: 'filterObject.owner == principal.username' } });
  assert.equal(spel.evaluate('mine()', { user: userWith([]), filterObject: { owner: 'alice' } }), true);
  assert.match(spel.report('mine()'), /`filterObject` exists only/);
});

test('explain shows the parts that ran, through policies, and the one that failed', async () => {
  const spel = await languageOf({ policies: { 'senior(min)': 'principal.level >= #min' } });
  const outline = ({ source, result, error, parts }, indent = '') => [
    `${indent}${source}: ${error ?? result}`,
    ...parts.flatMap((part) => outline(part, `${indent}  `)),
  ];
  const source = "hasRole('A') or senior(3) or principal.nope or permitAll";
  assert.deepEqual(outline(await spel.explain(source, { user: userWith([], { attributes: { level: 2 } }) })), [
    `${source}: a map has no property \`nope\``,
    "  hasRole('A'): false",
    '  senior(3): false',
    '    principal.level >= #min: false',
    '      principal.level: 2',
    '      #min: 3',
    '  principal.nope: a map has no property `nope`',
  ]);
});

test('#oauth2.hasScope() calls the policy of that name', async () => {
  const spel = await languageOf({ policies: { 'oauth2.hasScope(scope)': "hasAuthority('SCOPE_' + #scope)" } });
  const table = { "#oauth2.hasScope('read')": true, "#oauth2.hasScope('write')": false };
  await spel.expect(table, { user: userWith(['SCOPE_read']) });
});

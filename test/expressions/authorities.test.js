import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expressionOfAttributes, isAttributeList } from '../../dist/policy/expressions/attribute-list.js';
import { languageOf, userWith } from '../support/language.js';

const spel = await languageOf({
  roleHierarchy: { ROLE_ADMIN: ['ROLE_EDITOR'], ROLE_EDITOR: 'ROLE_USER, post:*' },
  data: { needs: { a: 'perm:a' }, staff: ['EDITOR', 'AUDITOR'] },
});

test('a role includes all that lies below it, and nothing above', async () => {
  const user = userWith(['ROLE_EDITOR']);
  const table = { "hasRole('USER')": true, "hasRole('ADMIN')": false, "hasPermission('post', 'edit')": true };
  await spel.expect({ ...table, 'hasAnyRole(data.staff)': true }, { user });
  await spel.expect({ "hasAuthority('post:*')": true }, { user: userWith([], { roles: ['ADMIN'] }) });
});

test('the All forms need every name, and no name at all admits nobody', async () => {
  const table = {
    "hasAllRoles('EDITOR', 'USER')": true,
    "hasAllRoles('EDITOR', 'ADMIN')": false,
    "hasAllAuthorities({'ROLE_USER', #held})": true,
    "hasAllAuthorities('ROLE_USER', data.needs['unknown'])": false,
    'hasAllRoles(#none)': false,
    'hasAllRoles({})': false,
    'hasAnyRole()': false,
  };
  await spel.expect(table, { user: userWith(['ROLE_EDITOR']), vars: { held: 'post:*', none: [] } });
  assert.match(spel.report('hasAnyRole()'), /warning: this names nobody/);
});

test('a cycle of roles is reported once', async () => {
  const { problems } = await languageOf({ roleHierarchy: { A: 'B', B: 'C', C: 'A', D: 'D' } });
  assert.deepEqual(
    problems.map((problem) => /cycle: (.*)/.exec(problem)[1]),
    ['A > B > C > A', 'D > D'],
  );
});

test('the role prefix may be changed or empty', async () => {
  const user = userWith(['ADMIN', 'GROUP_OPS']);
  await (await languageOf({ rolePrefix: '' })).expect({ "hasRole('ADMIN')": true, "hasRole('OPS')": false }, { user });
  await (await languageOf({ rolePrefix: 'GROUP_' })).expect(
    { "hasRole('ADMIN')": false, "hasRole('OPS')": true },
    { user },
  );
});

test('remember-me is signed in, but not fully', () =>
  spel.expect(
    { 'isRememberMe()': true, authenticated: true, fullyAuthenticated: false },
    { user: userWith([], { rememberMe: true }) },
  ));

test('the wildcard role passes only role checks, and the wildcard permission only the others', async () => {
  const checks = (role, permission) => ({
    "hasRole('X')": role,
    "hasAuthority('ROLE_X')": role,
    "hasAuthority('user:list')": permission,
    "hasPermission('user', 'list')": permission,
    "hasRole('ANONYMOUS')": false,
  });
  await spel.expect(checks(true, false), { user: userWith([], { hasEveryRole: true }) });
  await spel.expect(checks(false, true), { user: userWith([], { hasEveryPermission: true }) });
  const bare = await languageOf({ rolePrefix: '', roleHierarchy: { admin: 'user' } });
  await bare.expect(
    { ...checks(false, true), "hasAuthority('admin')": false },
    { user: userWith([], { hasEveryPermission: true }) },
  );
});

test('a missing authority never grants, not even to a wildcard', () => {
  const user = userWith(['null', 'ROLE_null', '*'], { hasEveryRole: true, hasEveryPermission: true });
  const sources = [
    'hasAuthority(data.needs[#unknown])',
    'hasAuthority(data.needs[#none])',
    'hasRole(#none)',
    'hasAnyRole(null, {null}, {})',
    "hasAuthority('')",
    "hasRole('')",
    "hasPermission(#none, 'read')",
    "hasPermission('', 'report', 'read')",
  ];
  return spel.expect(Object.fromEntries(sources.map((source) => [source, false])), {
    user,
    vars: { unknown: 'z', none: null },
  });
});

test('hasPermission reads authorities as wildcard permissions', async () => {
  const user = userWith(['report:*', 'doc:read,edit', 'file:read:42', 'system:user:list', 'admin']);
  await spel.expect(
    {
      "hasPermission('report', 'delete')": true,
      "hasPermission(7, 'doc', 'edit')": true,
      "hasPermission('doc', 'delete')": false,
      "hasPermission(42, 'file', 'read')": true,
      "hasPermission(43, 'file', 'read')": false,
      "hasPermission('file', 'read')": false,
      "hasPermission('system:user', 'list')": true,
      "hasPermission('admin', 'anything')": false,
      "hasPermission({id: 1}, 'read')": 'error',
    },
    { user },
  );
  await spel.expect({ "hasPermission('a', 'b')": true, "hasRole('A')": false }, { user: userWith(['*:*:*']) });
  await spel.expect({ "hasPermission('a', 'b')": false });
});

test('wildcards and separators in a value from the request widen nothing', async () => {
  const user = userWith(['file:read:42', 'doc:read']);
  for (const x of ['*', '42:x', '42,43', 'doc:read', 'doc,file', 'file:read:42', 'read:42']) {
    const table = {
      "hasPermission(#x, 'file', 'read')": false,
      "hasPermission(#x, 'delete')": false,
      "hasPermission('file', #x)": false,
    };
    await spel.expect(table, { user, vars: { x } });
  }
});

test('an attribute list means any of its items', async () => {
  const callers = [
    undefined,
    userWith([], { rememberMe: true }),
    userWith([]),
    userWith(['ROLE_B'], { rememberMe: true }),
  ];
  const admits = (list) => Promise.all(callers.map((user) => spel.verdict(expressionOfAttributes(list), { user })));
  assert.deepEqual(await admits('ROLE_A, ROLE_B,'), [false, false, false, true]);
  assert.deepEqual(await admits('IS_AUTHENTICATED_ANONYMOUSLY'), [true, true, true, true]);
  assert.deepEqual(await admits('IS_AUTHENTICATED_REMEMBERED'), [false, true, true, true]);
  assert.deepEqual(await admits('IS_AUTHENTICATED_FULLY,ROLE_B'), [false, false, true, true]);
  assert.deepEqual(await admits(' , '), [false, false, false, false]);
  assert.deepEqual(await admits("x') or permitAll or hasRole('x"), [false, false, false, false]);
});

test('an attribute list is told from an expression', () => {
  for (const text of ['ROLE_A', 'ROLE_A, ROLE_관리자', 'system:user:list', 'orders.read', 'IS_AUTHENTICATED_FULLY']) {
    assert.equal(isAttributeList(text), true, text);
  }
  for (const text of [
    '',
    'permitAll',
    'denyAll',
    'fAlSe',
    "hasRole('A')",
    'principal.active',
    'a or b',
    '!anonymous',
    'isAnonymous',
  ]) {
    assert.equal(isAttributeList(text), false, text);
  }
});

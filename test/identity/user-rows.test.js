import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readAuthorities, readUser } from '../../dist/identity/sql/user-queries.js';

const rowsOf = (row) => ({ columns: Object.keys(row), rows: [Object.values(row)] });
const login = (row) => readUser(rowsOf(row), 'login');
const lookUp = (row) => readUser(rowsOf(row), 'look-up');

test("a login row is read by name, or else by Spring's positions", () => {
  for (const row of [
    { username: 'alice', password: 'x', enabled: true },
    { login: 'alice', geheim: 'x', ok: 1 },
    { id: 1, Password_Hash: 'x', USER_NAME: 'alice', dept: 'ops' },
    { email: 'alice', pwd: 'x' },
  ]) {
    const { name, password, barred, attributes } = login(row);
    assert.deepEqual([name, password, barred], ['alice', 'x', undefined]);
    assert.ok(!Object.values(attributes).includes('x'));
  }
  assert.equal(login({ login: 'alice', geheim: 'x', ok: 0 }).barred.bar, 'disabled');
  assert.equal(login({ login: 'alice', geheim: 'x', ok: 0, locked: 0 }).barred.bar, 'disabled');
  assert.equal(login({ id: 1, username: 'alice' }).password, undefined);
  assert.equal(readUser({ columns: ['username'], rows: [] }, 'login'), undefined);
});

test('a look-up gives positions no meaning, unless it is shaped like a login query', () => {
  const { name, barred, attributes } = lookUp({ dept: 'ops', tenant: 7, vip: false });
  assert.deepEqual([name, barred, { ...attributes }], [undefined, undefined, { dept: 'ops', tenant: 7, vip: false }]);
  assert.equal(lookUp({ login: 'alice', password: 'x', ok: false }).barred.bar, 'disabled');
});

test('flags are understood in both polarities and any spelling', () => {
  for (const [bar, positive, negative] of [
    ['disabled', ['enabled', 'is_active', 'ACCOUNT_ENABLED'], ['disabled', 'isDeleted']],
    ['locked', ['account_non_locked', 'accountNonLocked'], ['locked', 'account_locked', 'is_locked_out']],
    ['account-expired', ['account_non_expired'], ['account_expired', 'expired']],
    ['password-expired', ['credentials_non_expired'], ['password_expired', 'credentialsExpired']],
  ]) {
    for (const column of [...positive, ...negative]) {
      const good = positive.includes(column);
      assert.equal(lookUp({ [column]: good }).barred, undefined, column);
      assert.equal(lookUp({ [column]: !good }).barred.bar, bar, column);
    }
  }
  assert.equal(lookUp({ password_expired: true, locked: true }).barred.bar, 'locked');
});

test('a flag that is neither true nor false bars the user', () => {
  for (const enabled of [1, 1n, '1', 'Y', 't', 'TRUE ']) assert.equal(lookUp({ enabled }).barred, undefined);
  for (const locked of [0, '0', 'N', 'f', 'no']) assert.equal(lookUp({ locked }).barred, undefined);
  for (const value of [null, '', 2, 'maybe', [1], {}]) {
    for (const column of ['enabled', 'locked'])
      assert.match(lookUp({ [column]: value }).barred.cause, /not true or false/);
  }
});

test('columns that may hold a secret never become attributes', () => {
  const secret = [
    'password',
    'user_pass',
    'PASSWD',
    'oldPassword',
    'salt',
    'totp_secret',
    'remember_token',
    'apiKey',
    'key_hash',
  ];
  const harmless = ['id', 'passport', 'email', 'shipping', 'monkey'];
  const row = Object.fromEntries([...harmless, ...secret].map((column) => [column, 'x']));
  assert.deepEqual(Object.keys(lookUp(row).attributes), harmless);
});

test('an authority is read by name, or else by position, and is never the user name', () => {
  for (const [row, position, expected] of [
    [{ a: 'alice', b: 'Domain Admins ' }, 1, ['Domain Admins']],
    [{ id: 1, group_name: 'ops', c: 'read' }, 2, ['read']],
    [{ code: 'read' }, 2, ['read']],
    [{ authority: 'read', username: 'alice' }, 1, ['read']],
    [{ id: 1, login: 'alice', role_name: 'read' }, 1, ['read']],
    [{ roles: ['a', 'b'] }, 1, ['a', 'b']],
    [{ username: 'alice', authority: null }, 1, []],
    [{ id: 1, username: 'ROLE_ADMIN', x: 'read' }, 1, []],
  ]) {
    assert.deepEqual(readAuthorities(rowsOf(row), position), expected);
  }
});

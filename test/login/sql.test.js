import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { after, before, describe, test } from 'node:test';
import { bearer, cookiesOf, REMEMBER, startLogin, withCookie } from '../support/login.js';
import { freePort } from '../support/ports.js';
import { needsMariadb, needsPostgres, startMariadb, startPostgres } from '../support/sql.js';
import { until } from '../support/wait.js';

const md5 = (text) => createHash('md5').update(text).digest('hex');
const TABLES = `
  create table users (username varchar(50), password varchar(100), enabled boolean, id bigint, email varchar(50));
  create table authorities (username varchar(50), authority varchar(50));
  create table team_roles (id int, team varchar(50), member varchar(50), granted varchar(50));
  create table old (login varchar(50), digest char(40), salt varchar(9), a bit(1), b char(1), c int, d char(1));
  insert into users values ('carol', '{noop}pw', true, 9007199254740993, 'c@a.test'), ('dave', '{noop}pw', true, 2, ''),
    ('erin', '{noop}pw', true, 3, ''), ('roleless', '{noop}pw', true, 4, ''), ('blank', null, true, 5, '');
  insert into authorities values ('carol', 'ROLE_USER'), ('dave', 'ROLE_ADMIN'), ('erin', 'ROLE_USER');
  insert into team_roles values (1, 'ops', 'carol', 'deploy');
  insert into old values ('fine', '${md5('pw{s1}')}', 's1', b'1', 'N', 0, '0'),
    ('named', '${md5('pw{named}')}', null, b'1', 'N', 0, '0'),
    ('disabled', '${md5('pw')}', null, b'0', 'N', 0, '0'), ('locked', '${md5('pw')}', '', b'1', 'Y', 0, '0'),
    ('expired', '${md5('pw')}', '', b'1', 'N', 1, '0'), ('stale', '${md5('pw')}', '', b'1', 'N', 0, '1')`;
const SPRING = {
  user: 'select username, password, enabled, id from users where username = ? or email = ?',
  authorities: 'select username, authority from authorities where username = ?',
  groupAuthorities: 'select id, team, granted from team_roles where member = ?',
};
const as = (username, password = 'pw') => ({ username, password });

for (const [title, options, start] of [
  ['PostgreSQL', needsPostgres, startPostgres],
  ['MariaDB', needsMariadb, startMariadb],
]) {
  describe(`users in ${title}`, options, () => {
    let database;
    before(async () => {
      database = await start();
      await database.run(TABLES);
    });
    after(() => database.stop());
    const gatewayFor = (t, login, more) =>
      startLogin(t, login, { database: { url: database.url, timeout: '15s' }, ...more });

    test('a user gets their stored name, both kinds of authority, and further columns', async (t) => {
      const forward = { headers: { 'X-Id': 'principal.id', 'X-Secret': 'principal.password' } };
      const gateway = await gatewayFor(t, { sql: SPRING }, { forward });
      const { token, name, authorities } = (await gateway.logIn(as('c@a.test'))).json();
      assert.deepEqual([name, authorities], ['carol', ['ROLE_USER', 'deploy']]);
      const { headers } = (await gateway.send('/page', bearer(token))).json();
      assert.deepEqual([headers['x-id'], headers['x-secret']], ['9007199254740993', undefined]);
      assert.equal((await gateway.logIn()).json().name, 'alice');
      await until(() => gateway.lines.some(({ message }) => /weak scheme/.test(message)));
    });

    test('odd names, a missing password and a user without authorities are all just wrong', async (t) => {
      const gateway = await gatewayFor(t, { sql: SPRING });
      const odd = ["carol' or '1'='1", 'a\0b', '\ud800', '😀'].map((name) => as(name));
      for (const json of [...odd, as('blank', ''), as('roleless')]) {
        assert.equal((await gateway.logIn(json)).json().code, 'bad_credentials', json.username);
      }
      await gateway.reloadLogin({ sql: { ...SPRING, requireAuthority: false }, rememberMe: true });
      const remembered = cookiesOf(await gateway.logIn({ ...as('roleless'), rememberMe: true }))[REMEMBER];
      assert.ok(remembered);
      await gateway.reloadLogin({ sql: SPRING, rememberMe: true });
      assert.equal((await gateway.send('/page', withCookie(REMEMBER, remembered))).status, 401);
    });

    test('a name in the file hides the same user of the database, also under their other names', async (t) => {
      const gateway = await gatewayFor(t, { sql: SPRING });
      const token = await gateway.tokenOf(as('c@a.test'));
      assert.equal(await gateway.statusOf(token), 200);
      await gateway.reloadLogin({ sql: SPRING, users: [{ name: 'carol', password: '{noop}other' }] });
      for (const name of ['carol', 'CAROL', 'c@a.test'])
        assert.equal((await gateway.logIn(as(name))).status, 401, name);
      assert.equal(await gateway.statusOf(token), 401);
    });

    test('all names of an account share its count of failures', async (t) => {
      const gateway = await gatewayFor(t, { sql: SPRING, throttle: { attempts: 1 } });
      assert.equal((await gateway.logIn(as('c@a.test', 'wrong'))).status, 401);
      assert.equal((await gateway.logIn(as('carol'))).status, 429);
    });

    test('flags count in every column type, and only the right password learns of them', async (t) => {
      const user = `select login, digest, salt, a as enabled, b as locked, c as account_expired, d as password_expired
        from old where login = ?`;
      const gateway = await gatewayFor(t, { sql: { user }, legacyPassword: { scheme: 'MD5', salt: 'salt' } });
      const codes = [];
      for (const name of ['fine', 'disabled', 'locked', 'expired', 'stale']) {
        codes.push((await gateway.logIn(as(name))).json().code);
      }
      assert.deepEqual(codes, [undefined, 'account_disabled', 'account_locked', 'account_expired', 'password_expired']);
      assert.equal((await gateway.logIn(as('locked', 'wrong'))).json().code, 'bad_credentials');
    });

    test('a digest is salted by the name, or by a column in the place of `enabled`', async (t) => {
      const sql = { user: 'select login, digest, salt from old where login = ?' };
      const gateway = await gatewayFor(t, { sql, legacyPassword: { scheme: 'MD5', salt: 'salt' } });
      assert.equal((await gateway.logIn(as('fine'))).status, 200);
      await gateway.reloadLogin({ sql, legacyPassword: { scheme: 'MD5', salt: 'pepper' } });
      assert.match((await gateway.logOf(await gateway.logIn(as('fine')))).cause, /no column "pepper"/);
      const user = 'select login, digest, a from old where login = ?';
      await gateway.reloadLogin({ sql: { user }, legacyPassword: { scheme: 'MD5', salt: 'username' } });
      assert.equal((await gateway.logIn(as('named'))).status, 200);
    });

    test('a changed role and a disabled user reach a live session', async (t) => {
      const gateway = await gatewayFor(t, { sql: { ...SPRING, cache: '50ms' } });
      const token = await gateway.tokenOf(as('dave'));
      assert.equal(await gateway.statusOf(token, '/admin/x'), 200);
      await database.run("update authorities set authority = 'ROLE_USER' where username = 'dave'");
      await until(async () => (await gateway.statusOf(token, '/admin/x')) === 403);
      await database.run("update users set enabled = false where username = 'dave'");
      await until(async () => (await gateway.statusOf(token)) === 401);
    });

    test('a login with a new password works at once, whatever is cached', async (t) => {
      const gateway = await gatewayFor(t, { sql: { ...SPRING, cache: '1h' } });
      assert.equal(await gateway.statusOf(await gateway.tokenOf(as('erin'))), 200);
      await database.run("update users set password = '{noop}new' where username = 'erin'");
      assert.equal(await gateway.statusOf(await gateway.tokenOf(as('erin', 'new'))), 200);
    });
  });
}

test('with the database down a login is a 503, and users of the file still get in', async (t) => {
  const database = { url: `postgres://test@127.0.0.1:${await freePort()}/none` };
  const gateway = await startLogin(t, { sql: SPRING }, { database });
  assert.equal((await gateway.logIn(as('carol'))).json().code, 'unavailable');
  assert.equal(await gateway.statusOf(await gateway.tokenOf()), 200);
});

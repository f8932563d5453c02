import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { after, before, describe, test } from 'node:test';
import { UserLookup, userLookupSchema } from '../../dist/identity/sql/user-lookup.js';
import { loadAuthorities, loadUser } from '../../dist/identity/sql/user-queries.js';
import { databaseSchema, openDatabase } from '../../dist/store/open-database.js';
import { requestOf, settingsOf, testContext } from '../support/context.js';
import { buildIdentity, controlClock } from '../support/identity.js';
import { createSigner, ISSUER } from '../support/jwt.js';
import { needsMariadb, needsPostgres, startMariadb, startPostgres } from '../support/sql.js';

const signer = createSigner();
const jwt = { type: 'jwt', publicKey: signer.publicPem, issuer: ISSUER, audience: 'shop', authorities: 'scope' };
const byId = {
  user: 'select * from users where id = ?',
  authorities: 'select role from user_roles where user_id = ? order by role',
};

const TABLES = `
  create table users (id bigint, username varchar(50), password varchar(50), enabled boolean,
    account_non_locked bit(1), dept varchar(50));
  insert into users values (1, 'alice', 'secret', true, b'1', 'ops'), (2, 'bob', 'x', false, b'1', 'ops'),
    (3, 'carol', 'x', true, b'0', 'ops'), (4, 'dave', 'x', null, b'1', 'ops'), (5, 'erin', 'x', true, b'1', 'ops'),
    (9007199254740992, 'even', 'x', true, b'1', 'ops'), (9007199254740993, 'odd', 'x', true, b'1', 'ops');
  create table user_roles (user_id bigint, role varchar(50));
  insert into user_roles values (1, 'ROLE_ADMIN'), (1, 'read'), (2, 'ROLE_USER');
  create table api_keys (key_hash char(64), name varchar(50), scopes varchar(50), active boolean);
  insert into api_keys values ('${hash('sha256', 'live')}', 'billing', 'read write', true),
    ('${hash('sha256', 'off')}', 'old', '', false)`;

for (const [name, needs, start] of [
  ['PostgreSQL', needsPostgres, startPostgres],
  ['MariaDB', needsMariadb, startMariadb],
]) {
  describe(name, needs, () => {
    const { resources, ...rest } = testContext();
    let server;
    let database;
    before(async () => {
      server = await start();
      await server.run(TABLES);
      database = openDatabase(settingsOf(databaseSchema, { url: server.url, timeout: '20s' }), { resources, ...rest });
    });
    after(async () => {
      await resources.release();
      await server.stop();
    });
    const build = (t, entry) => buildIdentity(t, entry, { context: { database } });
    async function signIn(t, sql, claims) {
      return (await build(t, { ...jwt, sql })).bearer(await signer.sign(claims));
    }

    test('an id in a token becomes the name, authorities and attributes of the user', async (t) => {
      const { principal, kind } = await signIn(t, byId, { sub: '1', scope: 'read mail', dept: 'claimed' });
      assert.deepEqual([kind, principal.name, principal.authorities], ['jwt', 'alice', ['read', 'mail', 'ROLE_ADMIN']]);
      const { id, dept, iss, password } = principal.attributes;
      assert.deepEqual([id, dept, iss, password], [1, 'ops', ISSUER, undefined]);
      assert.equal((await signIn(t, byId, { sub: '9007199254740993' })).principal.name, 'odd');
    });

    test('missing, disabled and locked users, and an unreadable flag, are rejected', async (t) => {
      for (const [sub, cause] of Object.entries({ 2: /disabled/, 3: /locked/, 4: /not true or false/, 9: /no such/ })) {
        assert.match((await signIn(t, byId, { sub })).cause, cause);
      }
    });

    test('the parameter may be an attribute, fills every placeholder and stays text', async (t) => {
      const sql = { user: 'select username from users where username = ? or dept = ?', by: 'user.login' };
      assert.equal((await signIn(t, sql, { user: { login: 'erin' } })).principal.name, 'erin');
      for (const login of ["' or 1=1 -- ", '\\', 0, 'alice\0']) {
        assert.match((await signIn(t, sql, { user: { login } })).cause, /no such user/);
      }
      assert.match((await signIn(t, sql, {})).cause, /no value at user.login/);
    });

    test('authorities can be loaded without a user row', async (t) => {
      const { principal } = await signIn(t, { authorities: byId.authorities }, { sub: '2' });
      assert.deepEqual([principal.name, principal.authorities], ['2', ['ROLE_USER']]);
    });

    test('a cached user is at hand as the same principal, and a change shows when the cache is old', async (t) => {
      const advance = controlClock(t);
      const { bearer } = await build(t, { ...jwt, sql: byId });
      const [token, other] = [await signer.sign({ sub: '5' }), await signer.sign({ sub: '5', scope: 'mail' })];
      const { principal } = await bearer(token);
      await server.run('update users set enabled = false where id = 5');
      assert.deepEqual((await bearer(other)).principal.authorities, ['mail']);
      assert.equal(bearer(token).principal, principal);
      advance(10_000);
      assert.match((await bearer(token)).cause, /disabled/);
    });

    test('the recheck of an open stream goes through the look-up too', async () => {
      const as = (name) => ({ outcome: 'identified', principal: { name, authorities: [], attributes: {} } });
      const inner = { identify: () => ({ ...as('1'), recheck: () => as('2') }), trustedHeaders: ['x-user'] };
      const lookup = new UserLookup(inner, settingsOf(userLookupSchema, byId), database);
      assert.match((await (await lookup.identify(requestOf())).recheck()).cause, /disabled/);
      assert.deepEqual(lookup.trustedHeaders, ['x-user']);
    });

    test('an API key is found by its hash', async (t) => {
      const query = 'select name, scopes as authorities, active, key_hash from api_keys where key_hash = ?';
      const { identify } = await build(t, { type: 'api-key', query });
      const { principal } = await identify({ 'X-API-Key': 'live' });
      assert.deepEqual([principal.name, principal.authorities], ['billing', ['read', 'write']]);
      assert.equal(principal.attributes.key_hash, undefined);
      assert.equal(identify({ 'X-API-Key': 'live' }).principal, principal);
      assert.match((await identify({ 'X-API-Key': 'off' })).cause, /disabled/);
      assert.match((await identify({ 'X-API-Key': 'other' })).cause, /unknown/);
    });

    test("queries in Spring's shapes are read by position", async () => {
      const query = 'select username as a, password as b, id = 1 from users where username = ?';
      const alice = await loadUser(database, query, 'alice', 'login');
      assert.deepEqual([alice.name, alice.password, alice.barred], ['alice', 'secret', undefined]);
      assert.equal((await loadUser(database, query, 'bob', 'login')).barred.bar, 'disabled');
      const queries = {
        authorities: 'select user_id, role as b from user_roles where user_id = ? order by role',
        groupAuthorities: "select id, dept, 'read' as c from users where id = ? union select 0, 'all', 'mail'",
      };
      assert.deepEqual((await loadAuthorities(database, queries, '1')).sort(), ['ROLE_ADMIN', 'mail', 'read']);
    });

    test('a database that is down is an outage, not a logout', async (t) => {
      await server.stop();
      await assert.rejects(signIn(t, byId, { sub: '1' }), { name: 'Unavailable' });
    });
  });
}

import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { databaseSchema, openDatabase } from '../../dist/store/open-database.js';
import { settingsOf, testContext } from '../support/context.js';
import { languageOf, userWith } from '../support/language.js';
import { needsMariadb, needsPostgres, startMariadb, startPostgres } from '../support/sql.js';
import { until } from '../support/wait.js';

const user = userWith(['*']);
const MATCHING = `from acl where username = :user and kind = :type and action = :permission -- not :this, or ?
  and (target is null or target = :id) and kind <> ':quoted'`;

test('mistakes in the query are found at load', async () => {
  const { problems } = await languageOf({
    permissions: { sql: 'select 1 from acl where a = :usr and b = ? and c = d::text' },
  });
  assert.equal(problems.length, 4);
  for (const cause of [/:usr\n.*`:user`/, /placeholder \?/, /needs a database/, /every user the same/])
    assert.match(problems.join('\n'), cause);
});

for (const [name, start, needs] of [
  ['PostgreSQL', startPostgres, needsPostgres],
  ['MariaDB', startMariadb, needsMariadb],
]) {
  describe(`hasPermission from ${name}`, needs, () => {
    let server;
    let database;
    let queries = 0;
    const languageAsking = async (sql, cache = '0s') => {
      const query = (...args) => {
        queries++;
        return database.query(...args);
      };
      const spel = await languageOf({ permissions: { sql, cache } }, { database: { query } });
      assert.deepEqual(spel.problems, []);
      return spel;
    };

    before(async () => {
      server = await start();
      await server.run(`create table acl (username varchar(20), kind varchar(20), target varchar(20), action varchar(20));
        insert into acl values ('alice', 'doc', '7', 'edit'), ('alice', 'doc', 'abc', 'edit'), ('alice', 'doc', null, 'read'),
          ('bob', 'doc', '8', 'edit'), ('anonymousUser', 'doc', null, 'read'), ('alice', 'tmp', null, 'read')`);
      database = openDatabase(settingsOf(databaseSchema, { url: server.url, timeout: '60s' }), testContext());
    });
    after(async () => {
      await database?.close();
      await server?.stop();
    });

    for (const sql of [
      `select 1 ${MATCHING}`,
      `select count(*) ${MATCHING}`,
      `select exists(select 1 ${MATCHING}\n)`,
    ]) {
      test(`${sql.slice(0, 14)}... grants what the table holds, and nothing else`, async () => {
        const spel = await languageAsking(sql);
        await spel.expect(
          {
            "hasPermission(7, 'doc', 'edit')": true,
            "hasPermission('doc', 'read')": true,
            "hasPermission('doc', 'edit')": false,
            "hasPermission(8, 'doc', 'edit')": false,
            "hasPermission(0, 'doc', 'edit')": false,
            "hasPermission(null, 'doc', 'read')": false,
            "hasPermission(#quote, 'doc', 'edit')": false,
            "hasPermission(#nul, 'doc', 'edit')": false,
          },
          { user, vars: { quote: "\\' or '1' = '1", nul: '7\0' } },
        );
        await spel.expect({ "hasPermission('doc', 'read')": false });
      });
    }

    test('a burst asks once, and a warm answer needs no promise', async () => {
      const spel = await languageAsking(`select 1 ${MATCHING}`, '1h');
      const ask = (caller = user) => spel.evaluate("hasPermission(7, 'doc', 'edit')", { user: caller });
      queries = 0;
      assert.deepEqual(await Promise.all([ask(), ask(), ask()]), [true, true, true]);
      assert.deepEqual([ask(), queries], [true, 1]);
      assert.equal(await ask(userWith([], { name: 'bob' })), false);
    });

    test('a permission that is taken away ends with the cache', async () => {
      const spel = await languageAsking(`select 1 ${MATCHING}`, '50ms');
      const ask = () => spel.evaluate("hasPermission('tmp', 'read')", { user });
      assert.equal(await ask(), true);
      await server.run("delete from acl where kind = 'tmp'");
      await until(async () => (await ask()) === false, 'the answer to expire');
    });

    test('a failed query is an outage, and is not remembered', async () => {
      const spel = await languageAsking('select 1 from later where username = :user', '1h');
      const ask = () => spel.evaluate("hasPermission('doc', 'read')", { user });
      await assert.rejects(ask(), { name: 'Unavailable' });
      await server.run("create table later (username varchar(20)); insert into later values ('alice')");
      assert.equal(await ask(), true);
    });
  });
}

import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { databaseSchema, openDatabase } from '../../dist/store/open-database.js';
import { readFlag } from '../../dist/store/rows.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { settingsOf, testContext } from '../support/context.js';
import { freePort } from '../support/ports.js';
import { startRelay } from '../support/relay.js';
import { needsMariadb, needsPostgres, startMariadb, startPostgres } from '../support/sql.js';
import { until } from '../support/wait.js';

const USERS = `create table users (id bigint primary key, name varchar(50), born date, enabled boolean);
  insert into users values (0, 'root', '2000-01-02', true), (7, 'alice', null, false), (8, 'Иван', null, true),
  (9007199254740992, 'even', null, true), (9007199254740993, 'odd', null, true)`;

const COMMON_TYPES = [
  ['bigint', '9007199254740993', 9007199254740993n],
  ['bigint', '-12', -12],
  ['integer', '5', 5],
  ['integer', 'null', null],
  ['double precision', '1.5', 1.5],
  ['decimal(10,2)', '19.90', 19.9],
  ['decimal(30,2)', '9007199254740993.00', 9007199254740993n],
  ['decimal(30,2)', '9007199254740993.25', '9007199254740993.25'],
  ['bit(1)', "b'1'", true],
  ['bit(1)', "b'0'", false],
  ['bit(8)', "b'00000001'", 1],
  ['char(8)', "'Y'", 'Y'],
  ['text', "'Иван 😀'", 'Иван 😀'],
  ['date', "'2024-02-29'", '2024-02-29'],
  ['time', "'10:20:30'", '10:20:30'],
  ['timestamp', "'2024-02-29 10:20:30'", '2024-02-29T10:20:30'],
  ['json', `'[9007199254740993, "a"]'`, [9007199254740993n, 'a']],
  ['json', `'{"a": [true]}'`, { a: [true] }],
];

const servers = [
  {
    name: 'PostgreSQL',
    options: needsPostgres,
    start: startPostgres,
    setup: "create type role as enum ('A', 'B')",
    sleep: 'select pg_sleep(60)',
    sleepers: "select 1 from pg_stat_activity where query = 'select pg_sleep(60)' and state = 'active'",
    unlock: 'set default_transaction_read_only = off',
    quoting: `select '?' as "?", $$?$$, $a$'?$a$, E'\\'?', '{"k":1}'::jsonb ?? 'k', /* ? /* ? */ ? */ ?::text -- ?`,
    quoted: ['?', '?', "'?", "'?", true, 'x'],
    types: [
      ['boolean', 'true', true],
      ['bytea', "'{bcrypt}x'", '{bcrypt}x'],
      ['bytea', "'\\xff00'", 'ff00'],
      ['timestamptz', "'2024-02-29 10:20:30+05:30'", '2024-02-29T04:50:30.000Z'],
      ['text[]', "array['a,b', null]", ['a,b', null]],
      ['bigint[]', "'{{1},{9007199254740993}}'", [[1], [9007199254740993n]]],
      ['role[]', "'{A,B}'", ['A', 'B']],
      ['role', "'A'", 'A'],
    ],
  },
  {
    name: 'MariaDB',
    options: needsMariadb,
    start: startMariadb,
    setup: "create table old (name varchar(9) character set latin1); insert into old values ('?')",
    sleep: 'select sleep(60)',
    sleepers: "select 1 from information_schema.processlist where info = 'select sleep(60)'",
    unlock: 'set session transaction read write',
    quoting: "select '\\'?' as `?`, \"?\", /* ? */ ? # ?\n -- ?",
    quoted: ["'?", '?', 'x'],
    types: [
      ['bigint unsigned', '18446744073709551615', 18446744073709551615n],
      ['varbinary(20)', "'{bcrypt}x'", '{bcrypt}x'],
      ['blob', "x'ff00'", 'ff00'],
      ['datetime', "'2024-02-29 00:00:00'", '2024-02-29T00:00:00'],
    ],
  },
];

for (const kind of servers) {
  describe(kind.name, { ...needsOpenssl, ...kind.options }, () => {
    let server;
    let authority;
    before(async () => {
      authority = createAuthority();
      server = await kind.start({ tls: authority.issue('/CN=db', 'DNS:db.test,IP:127.0.0.1') });
      await server.run(`${USERS}; ${kind.setup}`);
    });
    after(() => server.stop());

    function open(t, { port = server.port, ...settings } = {}) {
      const context = testContext();
      t.after(() => context.resources.release());
      const url = server.url.replace(`:${server.port}/`, `:${port}/`);
      const database = openDatabase(settingsOf(databaseSchema, { url, timeout: '20s', ...settings }), context);
      const names = async (where, ...parameters) =>
        (await database.query(`select name from users where ${where} order by id`, parameters)).rows.flat();
      return { database, names, context };
    }

    async function relayed(t, settings) {
      const relay = await startRelay(server.port);
      t.after(() => relay.stop());
      return { relay, ...open(t, { port: relay.port, ...settings }) };
    }

    test('gives columns and rows in order, repeated names included', async (t) => {
      const result = await open(t).database.query('select name, id as name from users where id = ?;', [7]);
      assert.deepEqual(result, { columns: ['name', 'name'], rows: [['alice', 7]] });
    });

    test('gives each column type as a plain value', async (t) => {
      const types = [...COMMON_TYPES, ...kind.types];
      await server.run(`create table kinds (${types.map(([type], n) => `c${n} ${type}`)});
        insert into kinds values (${types.map(([, literal]) => literal)})`);
      const { database } = open(t);
      const [row] = (await database.query('select * from kinds')).rows;
      for (const [n, [type, , expected]] of types.entries()) assert.deepEqual(row[n], expected, type);
      const flags = await database.query('select enabled from users where id < 8 order by id');
      assert.deepEqual(flags.rows.flat().map(readFlag), [true, false]);
    });

    test('takes parameters of every type, and keeps them data', async (t) => {
      const { names } = open(t);
      assert.deepEqual(await names('id = ?', 9007199254740993n), ['odd']);
      assert.deepEqual(await names('id = ? or name = ?', '7', 'Иван'), ['alice', 'Иван']);
      assert.deepEqual(await names('enabled = ?', false), ['alice']);
      assert.deepEqual(await names('born = ?', '2000-01-02'), ['root']);
      for (const text of ["' or '1'='1", "\\' or 1=1 -- ", '?', '$1', null]) {
        assert.deepEqual(await names('name = ?', text), []);
      }
    });

    test('leaves a ? in strings, names and comments alone', async (t) => {
      assert.deepEqual((await open(t).database.query(kind.quoting, ['x'])).rows, [kind.quoted]);
    });

    test('matches no name with a number', async (t) => {
      const { names } = open(t);
      for (const zero of [0, 0n, false]) assert.deepEqual(await names('name = ?', zero), []);
    });

    test('finds no rows for a value that the column cannot hold', async (t) => {
      const { names, database } = open(t);
      for (const text of ['alice', '7abc', '7\0', '7é', '', '9'.repeat(30), `7${'x'.repeat(500)}`, "7'"]) {
        assert.deepEqual(await names('id = ?', text), [], text);
        assert.deepEqual(await names('id + 0 = ?', text), [], text);
      }
      assert.deepEqual(await names('name = ?', 'ali\0ce'), []);
      assert.deepEqual(await names('born = ?', 'yesterday?'), []);
      if (kind.name === 'MariaDB') {
        assert.deepEqual((await database.query('select * from old where name = ?', ['😀'])).rows, []);
      }
      assert.deepEqual(await names('id = ?', '7'), ['alice']);
    });

    test('writes nothing, and runs one statement only', async (t) => {
      const { database } = open(t, { poolSize: 1 });
      await database.query(kind.unlock).catch(() => {});
      for (const sql of ['delete from users', 'drop table users', 'select 1; select 2', 'commit; delete from users']) {
        await assert.rejects(database.query(sql), { name: 'Unavailable' }, sql);
      }
      assert.equal((await server.run('select * from users')).length, 5);
    });

    test('sees changes made since its last query', async (t) => {
      const { database } = open(t, { poolSize: 1 });
      await server.run('create table later (n integer)');
      assert.deepEqual((await database.query('select n from later')).rows, []);
      await server.run('insert into later values (1)');
      assert.deepEqual((await database.query('select n from later')).rows, [[1]]);
    });

    test('names the cause of a failure, counts it, and goes on', async (t) => {
      const { database, names, context } = open(t, { poolSize: 1 });
      await assert.rejects(database.query('select nope from users'), { name: 'Unavailable', message: /nope/ });
      await assert.rejects(database.query('select ?'), /1 of `\?` and was given 0/);
      assert.equal(context.metric('gatehouse_sql_errors_total'), 2);
      assert.deepEqual(await names('id = 7'), ['alice']);
      await assert.rejects(open(t, { port: await freePort() }).names('true'), /^Unavailable: SQL: .*ECONNREFUSED/);
    });

    test('ends a slow query on the server too', async (t) => {
      await assert.rejects(open(t, { timeout: '500ms' }).database.query(kind.sleep), { name: 'Unavailable' });
      await until(async () => (await server.run(kind.sleepers)).length === 0);
    });

    test('shares a few connections, replaces lost ones, and closes them all', async (t) => {
      const { relay, names, context } = await relayed(t, { poolSize: 2 });
      const results = await Promise.all(Array.from({ length: 30 }, () => names('id = ?', 7)));
      assert.deepEqual([new Set(results.flat()), relay.links.length], [new Set(['alice']), 2]);
      relay.cut();
      assert.deepEqual(await names('id = 7'), ['alice']);
      const inFlight = names('id = 0');
      await context.resources.release();
      assert.deepEqual(await inFlight, ['root']);
      await until(() => relay.links.length === 0);
    });

    test('times out against a frozen server, bounds the wait, and recovers', async (t) => {
      const { relay, names } = await relayed(t, { timeout: '400ms' });
      await until(() => names('true'));
      relay.freeze();
      const causes = await Promise.all(Array.from({ length: 1100 }, () => names('true').catch((e) => e.message)));
      assert.deepEqual(new Set(causes), new Set(['SQL: no answer within 400 ms', 'SQL: too many queries are waiting']));
      await until(() => relay.links.length === 0);
      relay.thaw();
      await until(() => names('true'));
    });

    test('checks the issuer and the name of the server certificate', async (t) => {
      for (const tls of [{ ca: authority.cert }, { ca: authority.cert, serverName: 'db.test' }]) {
        assert.deepEqual(await open(t, { tls }).names('id = 7'), ['alice']);
      }
      for (const tls of [
        true,
        ...['other.test', '127.0.0.2'].map((serverName) => ({ ca: authority.cert, serverName })),
      ]) {
        await assert.rejects(open(t, { tls }).names('id = 7'), /certificate/);
      }
    });
  });
}

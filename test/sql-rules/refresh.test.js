import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { refreshRuleTables } from '../../dist/policy/rules/sql/refresh.js';
import { as, callers } from '../support/callers.js';
import { runCli } from '../support/cli.js';
import { savedConfig } from '../support/config-file.js';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { startRelay } from '../support/relay.js';
import { needsMariadb, needsPostgres, startMariadb, startPostgres } from '../support/sql.js';
import { until } from '../support/wait.js';

const AGE = 'gatehouse_sql_rules_age_seconds';
const FAILURES = 'gatehouse_sql_rules_failures_total';
const QUERIES = 'gatehouse_sql_query_duration_seconds_count';

const backend = await startBackend();
after(backend.stop);

const SERVERS = [
  ['PostgreSQL', needsPostgres, startPostgres],
  ['MariaDB', needsMariadb, startMariadb],
];

for (const [name, needs, start] of SERVERS) {
  describe(name, needs, () => {
    let database;
    let tables = 0;
    before(async () => {
      database = await start();
    });
    after(() => database.stop());

    /** A table of its own that keeps /admin/** for root, between a public rule and one that lets everyone in. */
    async function setUp(t) {
      const table = `permissions${++tables}`;
      await database.run(`create table ${table} (priority int, path varchar(200), access varchar(200));
        insert into ${table} values (10, '/admin/**', 'ROLE_ADMIN')`);
      const configOf = ({ source, ...rest } = {}) => ({
        database: { url: database.url },
        identity: callers({ root: ['ROLE_ADMIN'], alice: ['ROLE_USER'] }),
        routes: [{ path: '/**', upstream: backend.url }],
        rules: [
          { path: '/public/**', access: 'permitAll' },
          { sql: `select path, access from ${table} order by priority`, refresh: '30ms', ...source },
          { path: '/**', access: 'permitAll' },
        ],
        ...rest,
      });
      return {
        configOf,
        run: (sql) => database.run(sql.replaceAll('TABLE', table)),
        async serve(settings) {
          const gateway = await startGateway(configOf(settings));
          t.after(gateway.stop);
          return {
            ...gateway,
            status: async (user, path) => (await gateway.send(path, { headers: as(user) })).status,
            whyNotReady: () => gateway.gateway.snapshot.lease.whyNotReady(),
            complaints: () => gateway.lines.filter(({ level }) => level === 'error'),
            async afterQueries(count) {
              const target = (await gateway.metric(QUERIES)) + count;
              await until(async () => (await gateway.metric(QUERIES)) >= target);
            },
          };
        },
        async command(...args) {
          const { code, stdout, stderr } = await runCli([...args, '-c', savedConfig(configOf())]);
          return { code, output: stdout + stderr };
        },
      };
    }

    test('changed rows take effect, and unchanged rows build nothing', async (t) => {
      const { serve, run } = await setUp(t);
      const gateway = await serve();
      assert.deepEqual(
        [await gateway.status('root', '/admin/x'), await gateway.status('alice', '/admin/x')],
        [200, 403],
      );
      const { snapshot } = gateway.gateway;
      await gateway.afterQueries(3);
      assert.equal(gateway.gateway.snapshot, snapshot);

      await run("insert into TABLE values (5, 'admin/help', 'ROLE_USER')");
      await until(async () => (await gateway.status('alice', '/admin/help')) === 200);
      assert.equal(await gateway.status('root', '/admin/help'), 403);
      await run('update TABLE set priority = 20 where priority = 5');
      await until(async () => (await gateway.status('alice', '/admin/help')) === 403);
    });

    test('a bad row keeps the last good table, is named once, and does not block a reload', async (t) => {
      const { serve, run, configOf } = await setUp(t);
      const gateway = await serve();
      await run("insert into TABLE values (1, '/admin/**', 'ROLE_USER'), (2, '/new', 'staff()')");
      await until(async () => (await gateway.metric(FAILURES)) > 3);
      await until(() => gateway.complaints().length > 0);
      assert.equal(gateway.complaints().length, 1);
      assert.match(gateway.complaints()[0].cause, /row 2 "\/new": error: unknown function staff/);
      assert.equal(await gateway.status('alice', '/admin/x'), 403);
      assert.deepEqual(gateway.whyNotReady(), []);

      // The rows would be good with these files, but the files are refused.
      await assert.rejects(gateway.reload(configOf({ policies: { staff: 'true', broken: 'nothing()' } })));
      await gateway.reload(configOf({ database: { url: database.url, poolSize: 2 }, roleHierarchy: { A: ['B'] } }));
      assert.equal(await gateway.status('alice', '/admin/x'), 403);

      await gateway.reload(configOf({ policies: { staff: "hasRole('ADMIN')" } }));
      assert.deepEqual([await gateway.status('alice', '/admin/x'), await gateway.status('alice', '/new')], [200, 403]);
      await assert.rejects(gateway.reload(configOf()), /unknown function staff/);
    });

    test('while the database is away the table stays and its age grows', async (t) => {
      const { serve, run, configOf } = await setUp(t);
      const relay = await startRelay(database.port);
      t.after(relay.stop);
      const settings = {
        database: { url: database.url.replace(`:${database.port}/`, `:${relay.port}/`), timeout: '1s' },
      };
      const gateway = await serve(settings);
      await until(() => gateway.whyNotReady().length === 0);
      relay.freeze();
      await run("update TABLE set access = 'ROLE_USER'");
      await until(
        async () => (await gateway.metric(FAILURES)) > 0 && (await gateway.metric(AGE, { table: 'sql' })) > 1,
      );
      await gateway.reload(configOf(settings));
      assert.deepEqual(
        [await gateway.status('root', '/admin/x'), await gateway.status('alice', '/admin/x')],
        [200, 403],
      );
      relay.thaw();
      await until(async () => (await gateway.status('alice', '/admin/x')) === 200 && (await gateway.metric(AGE)) < 1);
    });

    const FAULTS = {
      query: ['alter table TABLE rename to away_TABLE', 'alter table away_TABLE rename to TABLE', /cannot be read/],
      row: ["insert into TABLE values (20, '/b', 'oops(')", 'delete from TABLE where priority = 20', /row 2 "\/b"/],
    };
    for (const [what, [spoil, mend, message]] of Object.entries(FAULTS)) {
      test(`after a bad first ${what}, nothing gets past the missing rows until they load`, async (t) => {
        const { serve, run, configOf, command } = await setUp(t);
        await run(spoil);
        const gateway = await serve();
        await gateway.reload(configOf());
        assert.equal(gateway.whyNotReady().length, 1);
        assert.equal(await gateway.status('alice', '/public/a'), 200);
        for (const path of ['/admin/x', '/', '/other', '/PUBLIC/a'])
          assert.equal(await gateway.status('root', path), 503);
        for (const { code, output } of await Promise.all([command('check'), command('explain', 'GET', '/public/a')])) {
          assert.equal(code, 1);
          assert.match(output, message);
        }
        await run(mend);
        await until(() => gateway.whyNotReady().length === 0);
        assert.deepEqual(
          [await gateway.status('alice', '/other'), await gateway.status('alice', '/admin/x')],
          [200, 403],
        );
      });
    }

    test('a reload whose new query fails is refused, and a query that is removed stops', async (t) => {
      const { serve, configOf } = await setUp(t);
      const gateway = await serve();
      await assert.rejects(gateway.reload(configOf({ source: { sql: 'select typo order by 1' } })), /cannot be read/);
      assert.equal(await gateway.status('root', '/admin/x'), 200);
      await gateway.reload(configOf({ source: { environments: 'development' } }));
      assert.equal(await gateway.status('alice', '/admin/x'), 200);
      assert.doesNotMatch(await gateway.metrics(), new RegExp(`^${AGE}`, 'm'));
    });

    test('check and explain see the rows', async (t) => {
      const { command } = await setUp(t);
      const [check, explain] = await Promise.all([
        command('check', '--json'),
        command('explain', 'GET', '/admin/x', '--user', 'alice', '--json'),
      ]);
      assert.equal(JSON.parse(check.output).rules, 3);
      const { status, rule, rules } = JSON.parse(explain.output);
      assert.deepEqual([explain.code, status, rule], [0, 403, '/admin/**']);
      assert.match(rules[0].source, /row 1/);
    });

    test('one message refreshes every replica', needsRedis, async (t) => {
      const { serve, run } = await setUp(t);
      const redis = await startRedis();
      const settings = { redis: { url: redis.url }, source: { refresh: '1h' } };
      const replicas = [await serve(settings), await serve(settings)];
      t.after(redis.stop);
      const allAnswer = async (status) =>
        (await Promise.all(replicas.map((one) => one.status('alice', '/admin/x')))).every((found) => found === status);
      const channel = 'gatehouse:rules:refresh';
      await until(async () => (await redis.client.pubsub('NUMSUB', channel))[1] === 2);

      await run("update TABLE set access = 'ROLE_USER'");
      await redis.client.publish(channel, '');
      await until(() => allAnswer(200));
      await run('update TABLE set access = null');
      await refreshRuleTables(replicas[0].gateway.snapshot.store);
      await until(() => allAnswer(403));
    });
  });
}

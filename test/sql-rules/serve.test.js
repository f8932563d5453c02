import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { as, callers } from '../support/callers.js';
import { startBackend } from '../support/http.js';
import { findProgram, needs } from '../support/programs.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { serve } from '../support/serve.js';
import { needsPostgres, startPostgres } from '../support/sql.js';
import { until } from '../support/wait.js';

const redisCli = findProgram('redis-cli');
const programs = { ...needsPostgres, ...needsRedis, ...needs(redisCli, 'redis-tools') };
const token = 'an-admin-token-for-this-test-only-0123';

test('serve starts without its table, recovers, and refreshes every worker on a signal', programs, async (t) => {
  const [database, redis, backend] = await Promise.all([startPostgres(), startRedis(), startBackend()]);
  for (const server of [database, redis, backend]) t.after(server.stop);
  const config = {
    server: { workers: 2 },
    admin: { token },
    database: { url: database.url },
    redis: { url: redis.url },
    identity: callers({ alice: ['ROLE_USER'] }),
    routes: [{ path: '/**', upstream: backend.url }],
    rules: [
      { sql: 'select url, role from permissions order by url', refresh: '1h' },
      { path: '/**', access: 'permitAll' },
    ],
  };
  const gateway = await serve(config, { ready: false });
  t.after(gateway.stop);
  const status = async () => (await gateway.send('/admin/x', { headers: as('alice') })).status;
  const loads = (count) =>
    until(() => gateway.lines.filter(({ message }) => message === 'rules were loaded from SQL').length === count);

  assert.equal(await status(), 503);
  assert.equal((await gateway.send('/_auth/permissions')).status, 503);
  assert.match((await gateway.admin('/readyz')).text, /not loaded/);
  assert.match((await gateway.logged(/could not be loaded/)).cause, /permissions/);

  await database.run("create table permissions as select '/admin/**' as url, 'ROLE_ADMIN' as role");
  await until(async () => (await gateway.admin('/readyz')).status === 200);
  assert.equal(await status(), 403);

  const channel = 'gatehouse:rules:refresh';
  await until(async () => (await redis.client.pubsub('NUMSUB', channel))[1] === 2);
  await database.run("update permissions set role = 'ROLE_USER'");
  await promisify(execFile)(redisCli, ['-u', redis.url, 'publish', channel, 'now']);
  await loads(4);
  assert.deepEqual([await status(), await status()], [200, 200]);

  await database.run('update permissions set role = null');
  await gateway.admin('/api/refresh', { method: 'POST', headers: { authorization: `Bearer ${token}` } });
  await loads(6);
  assert.deepEqual([await status(), await status()], [403, 403]);
});

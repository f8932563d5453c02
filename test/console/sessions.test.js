import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runCli } from '../support/cli.js';
import { savedConfig } from '../support/config-file.js';
import { consoleForFile } from '../support/console.js';
import { ALICE, BOB, bearer, USERS } from '../support/login.js';
import { freePort } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { servable } from '../support/serve.js';
import { ADMIN_TOKEN } from '../support/served.js';
import { until } from '../support/wait.js';

const start = consoleForFile();

const sessions = (file, ...args) => runCli(['sessions', ...args, '-c', file]);
const fileOf = (config) => savedConfig(servable(config));
const statusOf = async (gateway, token) => (await gateway.send('/reports/1', bearer(token))).status;

test('the API lists and revokes, and refuses what is not plain', async (t) => {
  const gateway = await start(t);
  const tokens = [await gateway.tokenOf(ALICE), await gateway.tokenOf(BOB), await gateway.tokenOf(BOB)];
  const statuses = () => Promise.all(tokens.map((token) => statusOf(gateway, token)));
  const revoke = async (query) => (await gateway.api(`sessions?${query}`, { method: 'DELETE' })).json();
  const some = await gateway.read('sessions?limit=1');
  assert.deepEqual([some.total, some.sessions.length], [3, 1]);
  for (const query of ['', 'user=', 'all=false', 'user=bob&all=true', 'user=bob&user=alice', 'name=bob&all=true'])
    assert.equal((await revoke(query)).code, 'admin_bad_input', query);
  assert.deepEqual(await revoke(`id=${tokens[0]}`), { revoked: 0 });
  assert.deepEqual(await statuses(), [200, 200, 200]);

  const [{ id }] = (await gateway.read('sessions?user=alice')).sessions;
  assert.deepEqual(await revoke(`id=${id}`), { revoked: 1 });
  assert.deepEqual(await statuses(), [401, 200, 200]);
  assert.deepEqual(await revoke('all=true'), { revoked: 2 });
  assert.deepEqual(await statuses(), [401, 401, 401]);
  assert.equal((await gateway.logged(/were revoked/)).id, id);
  assert.ok(!JSON.stringify(gateway.lines).includes(tokens[0]));

  assert.ok(await gateway.reload(gateway.configWith({ login: undefined })));
  assert.equal((await gateway.read('sessions')).code, 'admin_no_login');
  assert.equal((await revoke('all=true')).code, 'admin_no_login');
  assert.match((await sessions(gateway.file, 'list')).stderr, /no `login:` in the environment "production"/);
});

test('with Redis the commands need no admin API, and every worker takes notice', needsRedis, async (t) => {
  const redis = await startRedis();
  t.after(redis.stop);
  const odd = { name: 'eve\u001b[2J', password: '{noop}x', authorities: ['ROLE_USER'] };
  const login = { users: [...USERS, odd] };
  const gateway = await start(t, { admin: {}, server: { workers: 2 }, redis: { url: redis.url }, login });
  const [alice, bob] = [await gateway.tokenOf(ALICE), await gateway.tokenOf(BOB)];
  await gateway.tokenOf({ username: odd.name, password: 'x' });
  const fourTimes = (token) => Promise.all([1, 2, 3, 4].map(() => statusOf(gateway, token)));
  assert.deepEqual(await fourTimes(bob), [200, 200, 200, 200]);

  const { stdout } = await sessions(gateway.file, 'list', '--limit', '2');
  assert.match(stdout, /^ID +USER +METHOD.*\n\w{32} {2}eve\\u001b\[2J +password +127\.0\.0\.1 .*\n.*bob.*\n\(2 of 3/);
  assert.equal((await sessions(gateway.file, 'revoke', '--user', 'bob')).stdout, 'Revoked 1 session.\n');
  await until(async () => (await fourTimes(bob)).every((status) => status === 401));
  assert.equal(await statusOf(gateway, alice), 200);

  await redis.stop();
  const down = await sessions(gateway.file, 'list');
  assert.equal(down.code, 1);
  assert.match(down.stderr, /^The sessions cannot be reached/);
});

test('without Redis the commands ask the running gateway, or say why they cannot', async (t) => {
  const gateway = await start(t);
  const token = await gateway.tokenOf(BOB);
  const listen = new URL(gateway.adminUrl).host;
  const file = fileOf(gateway.configWith({ admin: { listen, token: ADMIN_TOKEN } }));
  const [{ id }] = JSON.parse((await sessions(file, 'list', '--json')).stdout).sessions;
  const revoke = () => sessions(gateway.file, 'revoke', id, '--admin', gateway.adminUrl, '--json');
  assert.deepEqual(await revoke(), { code: 0, stdout: '{"revoked":1}\n', stderr: '' });
  assert.equal(await statusOf(gateway, token), 401);
  assert.equal((await revoke()).code, 1);

  for (const [admin, cause] of [
    [{ listen }, /inside the running gateway.*Set `admin.token`/],
    [{ token: ADMIN_TOKEN }, /give --admin URL/],
    [{ listen, token: 'not-the-right-token' }, /another `admin.token`/],
    [{ listen: `127.0.0.1:${await freePort()}`, token: ADMIN_TOKEN }, /Is the gateway running/],
  ]) {
    const { code, stderr } = await sessions(fileOf(gateway.configWith({ admin })), 'list');
    assert.equal(code, 1);
    assert.match(stderr, cause);
  }
});

test('a command that could mean two things is bad usage', async () => {
  for (const args of [['revoke'], ['revoke', '--user', 'bob', '--all'], ['revoke', '--user='], ['list', '--limit=x']])
    assert.equal((await sessions('unread.yaml', ...args)).code, 2, String(args));
});

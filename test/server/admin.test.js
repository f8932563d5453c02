import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { Agent, METHODS } from 'node:http';
import { test } from 'node:test';
import { findProgram, needs } from '../support/programs.js';
import { ADMIN_TOKEN, AS_ADMIN, backendForFile, open } from '../support/served.js';
import { until } from '../support/wait.js';

const site = backendForFile();
const API = { '/api/status': 'GET', '/api/reload': 'POST', '/api/refresh': 'POST' };
const promtool = findProgram('promtool');

test('the API is off without a token, and follows the token through reloads', async (t) => {
  const gateway = await site.serve(t, { admin: { token: '${UNSET_TOKEN:-}' }, rules: [] });
  const statusesWith = (authorization) =>
    Promise.all(
      Object.entries(API).map(async ([path, method]) => {
        return (await gateway.admin(path, { method, headers: authorization ? { authorization } : {} })).status;
      }),
    );
  assert.deepEqual(await statusesWith('Bearer '), [404, 404, 404]);

  assert.ok(await gateway.reload(site.config({ admin: { token: ADMIN_TOKEN }, rules: [] })));
  for (const wrong of ['', 'Bearer', ADMIN_TOKEN, `Bearer ${ADMIN_TOKEN}x`, `Bearer ${ADMIN_TOKEN.slice(0, -1)}`]) {
    assert.deepEqual(await statusesWith(wrong), [401, 401, 401]);
  }
  assert.deepEqual(await statusesWith(`bearer ${ADMIN_TOKEN}`), [200, 200, 202]);
  assert.equal((await gateway.admin('/api/reload', AS_ADMIN)).headers.allow, 'POST');
  assert.equal((await gateway.admin('/healthz?probe', { method: 'HEAD' })).status, 200);
  assert.equal((await gateway.send('/metrics')).status, 403);
  assert.ok(!JSON.stringify(gateway.lines).includes(ADMIN_TOKEN));
});

test('a reload through the API gives its problems, and the status keeps them', async (t) => {
  const gateway = await site.serve(t, { admin: { token: ADMIN_TOKEN }, rules: [open('/a'), open('/b')] });
  writeFileSync(gateway.file, 'rouets: []');
  const answer = await gateway.admin('/api/reload', { ...AS_ADMIN, method: 'POST' });
  assert.equal(answer.status, 422);
  assert.match(answer.json().problems.join(), /routes\.yaml:1:1: error: .*rouets/);
  const { ready, lastReload, workers } = (await gateway.admin('/api/status', AS_ADMIN)).json();
  assert.deepEqual([ready, lastReload.ok, lastReload.problems], [true, false, answer.json().problems]);
  const [{ pid, rules, shadowRules }] = workers;
  assert.deepEqual([workers.length, pid, rules, shadowRules], [1, gateway.child.pid, 2, []]);
});

test('distinct URLs, hosts and methods add no metric series', async (t) => {
  const gateway = await site.serve(t, { rules: [{ id: 'items', path: '/items/{id}', access: 'denyAll' }] });
  const methods = METHODS.filter((method) => method !== 'CONNECT');
  const agent = new Agent({ keepAlive: true, maxSockets: 4 });
  t.after(() => agent.destroy());
  async function seriesAfter(from, to) {
    const one = (n) => ({ agent, method: methods[n % methods.length], headers: { host: `h${n}.test` } });
    for (let n = from; n < to; n++) await gateway.send(`/${n % 3 ? 'items' : 'other'}/${n}?q=${n}`, one(n));
    await until(async () => (await gateway.metric('gatehouse_requests_total')) === to);
    return (await gateway.metrics()).match(/^gatehouse_\S+/gm);
  }
  assert.deepEqual(await seriesAfter(0, 150), await seriesAfter(150, 600));
});

test('promtool accepts the metrics', needs(promtool, 'prometheus'), async (t) => {
  const gateway = await site.serve(t);
  await gateway.send('/');
  const { status, stderr } = spawnSync(promtool, ['check', 'metrics'], { input: await gateway.metrics() });
  assert.equal(status, 0, String(stderr));
});

test('a log reader that has stopped stalls neither requests nor the exit', async (t) => {
  const gateway = await site.serve(t, { rules: [] });
  gateway.child.stdout.pause();
  const agent = new Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  const headers = { host: 'h'.repeat(200) };
  await until(
    async () => {
      for (let n = 0; n < 500; n++) {
        assert.equal((await gateway.send(`/${'a'.repeat(3000)}`, { agent, headers })).status, 403);
      }
      return gateway.metric('gatehouse_log_lines_dropped_total');
    },
    'lines to be dropped',
    50_000,
  );
  gateway.child.kill('SIGINT');
  await until(() => gateway.child.exitCode === 0);
  gateway.child.stdout.resume();
});

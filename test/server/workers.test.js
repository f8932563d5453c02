import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { runCli } from '../support/cli.js';
import { savedConfig } from '../support/config-file.js';
import { keepSending } from '../support/load.js';
import { isListening } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { servable } from '../support/serve.js';
import { ADMIN_TOKEN, AS_ADMIN, backendForFile, open } from '../support/served.js';
import { until } from '../support/wait.js';

const site = backendForFile();

test('check refuses several workers with the in-process store', async () => {
  for (const workers of [2, 'auto']) {
    const file = savedConfig(servable(site.config({ server: { workers } })));
    const { code, stderr } = await runCli(['check', '-c', file]);
    assert.equal(code, 1);
    assert.match(stderr, /cannot share the in-process store.*\n.*fix: set `redis.url`/);
  }
});

describe('two workers', needsRedis, () => {
  let redis;
  before(async () => {
    redis = await startRedis();
  });
  after(() => redis.stop());

  const two = (rest) => ({ server: { workers: 2 }, admin: { token: ADMIN_TOKEN }, redis: redis.url, ...rest });
  const pidsOf = async (gateway) => (await gateway.admin('/api/status', AS_ADMIN)).json().workers.map(({ pid }) => pid);
  const replaced = (gateway, ...dead) =>
    until(async () => (await pidsOf(gateway)).filter((pid) => !dead.includes(pid)).length === 2, 'new workers', 50_000);
  /** Connections are dealt in turn, so these reach both workers. */
  async function statusesOf(gateway, path) {
    const answers = await Promise.all(Array.from({ length: 8 }, () => gateway.send(path)));
    return [...new Set(answers.map(({ status }) => status))];
  }

  test('reload together or not at all, under load, and write whole log lines', async (t) => {
    const gateway = await site.serve(t, two({ rules: [open('/always/*')] }));
    const load = keepSending(gateway.url, `/always/${'a'.repeat(2000)}`);
    t.after(load.stop);
    assert.ok(await gateway.reload(site.config(two({ rules: [open('/always/*'), open('/a')] }))));
    assert.deepEqual(await statusesOf(gateway, '/a'), [200]);

    const [, unlucky] = await pidsOf(gateway);
    const plugin = `if (process.pid === ${unlucky}) throw new Error('not here'); export const yes = () => true;`;
    writeFileSync(join(gateway.folder, 'picky.mjs'), plugin);
    assert.equal(await gateway.reload(site.config(two({ plugins: ['picky.mjs'] }))), false);
    assert.match((await gateway.logged(/has an error/)).place, /routes\.yaml:\d+/);
    assert.equal(await gateway.reload(site.config({ admin: { token: ADMIN_TOKEN } })), false);
    assert.deepEqual(await statusesOf(gateway, '/b'), [403]);

    const counts = await load.stop();
    assert.deepEqual(Object.keys(counts), ['200']);
    await until(async () => (await gateway.metric('gatehouse_requests_total', { rule: '/always/*' })) === counts[200]);
    await gateway.stop();
    assert.equal(gateway.lines.filter(({ rule }) => rule === '/always/*').length, counts[200]);
    assert.ok(!gateway.lines.some(({ broken }) => broken !== undefined));
  });

  test('are replaced with the last good configuration, and counters do not fall', async (t) => {
    const gateway = await site.serve(t, two({ rules: [open('/a')] }));
    const allowed = () => gateway.metric('gatehouse_requests_total', { decision: 'allow' });
    await statusesOf(gateway, '/a');
    await until(async () => (await allowed()) === 8);
    assert.equal(await gateway.reload('not: good'), false);

    const dead = await pidsOf(gateway);
    for (const pid of dead) process.kill(pid, 'SIGKILL');
    await until(async () => (await gateway.metric('gatehouse_worker_restarts_total')) === 2);
    assert.equal(await allowed(), 8);
    assert.deepEqual(await statusesOf(gateway, '/a'), [200], 'connections wait for a new worker');
    await replaced(gateway, ...dead);
    await until(async () => (await allowed()) === 16);
    assert.equal(await gateway.metric('gatehouse_workers'), 2);
  });

  test('let one that is sent SIGTERM finish its request', async (t) => {
    const gateway = await site.serve(t, two());
    const answer = gateway.send('/held');
    const held = await until(() => site.held.pop());
    const { workers } = (await gateway.admin('/api/status', AS_ADMIN)).json();
    const { pid } = workers.find(({ requestsInFlight }) => requestsInFlight === 1);
    process.kill(pid, 'SIGTERM');
    await until(async () => !(await pidsOf(gateway)).includes(pid));
    assert.deepEqual(await statusesOf(gateway, '/a'), [200]);
    held.end('finished');
    assert.equal((await answer).text, 'finished');
    await replaced(gateway, pid);
  });

  test('end when the main process is killed', async (t) => {
    const gateway = await site.serve(t, two());
    gateway.child.kill('SIGKILL');
    // They hold its standard output, so this waits for them too.
    assert.equal(await gateway.exited, 'SIGKILL');
    assert.equal(await isListening(gateway.port), false);
  });
});

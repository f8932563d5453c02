import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse, stringify } from 'yaml';
import { ROOT } from '../support/cli.js';
import { startBackend } from '../support/http.js';
import { read } from '../support/manual.js';
import { METRICS, metricNamesIn } from '../support/metric-names.js';
import { freePort } from '../support/ports.js';
import { findProgram, needs } from '../support/programs.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { serve } from '../support/serve.js';
import { tempFolder } from '../support/temp.js';

const binary = findProgram('promtool');
const needsPromtool = needs(binary, 'prometheus');

function promtool(args, options) {
  const { status, stdout, stderr } = spawnSync(binary, args, { encoding: 'utf8', timeout: 60_000, ...options });
  assert.equal(status, 0, stdout + stderr);
}

const { rules: alerts } = parse(read('examples/monitoring/alerts.yaml')).groups[0];
const { panels, templating } = JSON.parse(read('examples/monitoring/dashboard.json'));
const queries = panels.flatMap(({ targets }) => targets.map(({ expr }) => expr.replaceAll('$__rate_interval', '5m')));
const expressions = [...alerts.map(({ expr }) => expr), ...queries, ...templating.list.map(({ query }) => query)];

test('each alert is valid, fires in its case, and is in the manual', needsPromtool, () => {
  const cwd = join(ROOT, 'examples/monitoring');
  promtool(['check', 'rules', 'alerts.yaml'], { cwd });
  promtool(['test', 'rules', 'alerts.test.yaml'], { cwd });
  for (const { alert } of alerts) {
    assert.ok(read('examples/monitoring/alerts.test.yaml').includes(`"${alert}"`), alert);
    assert.ok(read('docs/monitoring.md').includes(`\`${alert}\``), alert);
  }
});

test("the dashboard's queries are PromQL", needsPromtool, () => {
  const rules = queries.map((expr, index) => ({ record: `query:${index}`, expr }));
  const cwd = tempFolder({ 'rules.yaml': stringify({ groups: [{ name: 'dashboard', rules }] }) });
  promtool(['check', 'rules', 'rules.yaml'], { cwd });
});

test('the dashboard and the alerts name only metrics that exist', () => {
  assert.deepEqual(
    metricNamesIn(expressions.join()).filter((name) => !METRICS.includes(name)),
    [],
  );
});

test('a real scrape passes promtool, and has the series and labels in use', {
  ...needsPromtool,
  ...needsRedis,
}, async (t) => {
  const [redis, backend] = [await startRedis(), await startBackend()];
  t.after(() => Promise.all([redis.stop(), backend.stop()]));
  const gateway = await serve({
    server: { workers: 2 },
    redis: redis.url,
    login: { users: [{ name: 'bob', password: '{noop}right' }] },
    routes: [{ path: '/down', upstream: `http://127.0.0.1:${await freePort()}` }, { upstream: backend.url }],
    rules: [
      { path: '/trial', access: 'denyAll', shadow: true },
      { path: '/closed', access: 'denyAll' },
      { path: '/**', access: 'permitAll' },
    ],
  });
  t.after(() => gateway.stop());
  await gateway.send('/_auth/login', { json: { username: 'bob', password: 'right' } });
  for (const path of ['/', '/trial', '/closed', '/down']) await gateway.logOf(await gateway.send(path));
  const scrape = await gateway.metrics();
  promtool(['check', 'metrics'], { input: scrape });

  const table = read('docs/monitoring.md').split('\n');
  for (const [, name, labels = ''] of scrape.matchAll(/^(gatehouse_\w+)(?:\{(.*)\})? /gm)) {
    const row = table.find((line) => line.startsWith(`| \`${metricNamesIn(name)[0]}\``));
    const names = [...labels.matchAll(/(\w+)="/g)].map(([, label]) => label).filter((label) => label !== 'le');
    assert.deepEqual(row?.split('|')[3].match(/\w+/g) ?? [], names, name);
  }

  const notConfigured = /^gatehouse_(sql|tls)_/;
  for (const expression of expressions) {
    const names = expression.match(/\b(gatehouse|process|nodejs)_\w+/g) ?? [];
    if (names.some((name) => notConfigured.test(name))) continue;
    const samples = names.map((name) => new RegExp(`^${name}[{ ].*`, 'm').exec(scrape)?.[0]);
    assert.ok(samples.every(Boolean), expression);
    const used = (expression.match(/(?<=by \()[^)]+|\w+(?=!?=~?")/g) ?? []).flatMap((list) => list.split(', '));
    for (const label of used.filter((name) => !['job', 'instance'].includes(name))) {
      assert.match(samples.join(), new RegExp(`[{,]${label}=`), expression);
    }
  }
});

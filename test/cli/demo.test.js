import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { ROOT, runCli, startCli } from '../support/cli.js';
import { savedConfig } from '../support/config-file.js';
import { send } from '../support/http.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { until } from '../support/wait.js';

const shipped = readFileSync(`${ROOT}config/routes.yaml`, 'utf8');
const anyPorts = { GATEHOUSE_LISTEN: '127.0.0.1:0', GATEHOUSE_ADMIN_LISTEN: '127.0.0.1:0' };

/** Gives a function for each curl line that the demo prints. */
async function startDemo(t, args, env) {
  const demo = startCli(['demo', ...args], { env: { ...anyPorts, ...env } });
  t.after(() => demo.stop());
  await until(() => demo.stdout.includes('Ctrl-C'), 'the demo to start');
  const lines = [...demo.stdout.matchAll(/^curl -i (?:-H "Authorization: (.*)" )?(http:\/\/[^/]+)(.*)$/gm)];
  const requests = lines.map(
    ([, authorization, url, path]) =>
      () =>
        send(url, path, { headers: authorization ? { authorization } : {} }),
  );
  return { demo, requests, url: lines[0][2] };
}

test('the printed requests give 200, 401 and 403 and a masked record, and the invited edit works', async (t) => {
  const file = savedConfig(shipped);
  const { demo, requests } = await startDemo(t, ['-c', file]);
  const answers = await Promise.all(requests.map((request) => request()));
  assert.deepEqual(
    answers.map(({ status }) => status),
    [200, 401, 403, 200, 200],
  );
  assert.match(answers[3].json().iban, /^DE\d+$/);
  assert.match(answers[4].json().iban, /^\*+3000$/);
  writeFileSync(file, shipped.replace("access: hasRole('ADMIN')", "access: hasRole('USER')"));
  await until(async () => (await requests[2]()).status === 200);
  assert.match(demo.stdout, /^403 {2}GET \/admin\/users {2}bob {2}rule admin/m);
  await until(() => demo.stdout.includes('was reloaded'), 'the reload to be reported');
  assert.doesNotMatch(demo.stdout, /^warn|expression_error/m);
  assert.equal(await demo.stop('SIGINT'), 0);
});

test('with REDIS_URL it also knows the sessions that another program writes', needsRedis, async (t) => {
  const redis = await startRedis();
  t.after(redis.stop);
  const { url } = await startDemo(t, [], { REDIS_URL: redis.url });
  await redis.client.set('session:abc123', '{"name":"carol","roles":["ROLE_USER"]}');
  assert.equal((await send(url, '/users/carol', { headers: { cookie: 'sid=abc123' } })).json().user, 'carol');
});

test('the demo users do not exist in production', async () => {
  const { code, stderr } = await runCli(['demo', '--env', 'production'], { env: anyPorts });
  assert.equal(code, 1);
  assert.match(stderr, /could not sign in/);
});

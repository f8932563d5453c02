import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runCli } from '../support/cli.js';
import { configFile } from '../support/tools.js';

const RULES = [
  { id: 'trial', path: '/pay', access: 'denyAll', shadow: true },
  { id: 'admin', path: '/admin/**', access: "hasRole('ADMIN')" },
  { id: 'pay', path: '/pay', access: "body.amount <= principal.limit and header['X-Team'] == 'red'" },
];

const run = (config, cases, ...args) =>
  runCli(['test', '-c', configFile(config, { 'routes.test.yaml': cases }), ...args]);

test('the shipped cases pass, and reach every rule', async () => {
  for (const environment of ['production', 'development']) {
    const { code, stdout } = await runCli(['test', 'config/routes.test.yaml', '--strict', '--env', environment]);
    assert.equal(code, 0, stdout);
  }
});

test('a failure has its line and its cause, and unreached rules are listed', async () => {
  const cases = `- { request: GET /admin/a, user: anonymous, expect: 401 }
- { name: bob gets in, method: get, path: /admin/a, user: bob, expect: allow }
- { request: /admin/a, authorities: ROLE_ADMIN, expect: 200, rule: pay }`;
  const { code, stdout } = await run(RULES, cases);
  assert.equal(code, 1);
  assert.match(stdout, /routes.test.yaml:2:3: FAIL: bob gets in\n.*as bob\n.*allow\n.*deny 403 by rule admin/);
  assert.match(stdout, /expected 200 by rule pay\n.*allow by rule admin/);
  assert.match(stdout, /Not reached by any case:\n {2}pay \(.*\n\n1 passed, 2 failed; 1 of 2 rules reached/);
});

test('bodies, headers and attributes reach the rules; --shadow and --strict ask for more', async () => {
  const cases = `users: { bob: { attributes: { limit: 10 } } }
cases:
  - { request: POST /pay, user: bob, headers: { X-Team: red }, body: { amount: 10 }, expect: allow }
  - { request: POST /pay, user: bob, headers: { X-Team: red }, body: { amount: 11 }, expect: deny }`;
  assert.equal((await run(RULES, cases)).code, 0);
  assert.equal((await run(RULES, cases, '--strict')).code, 1);
  const report = JSON.parse((await run(RULES, cases, '--shadow', '--json')).stdout);
  assert.deepEqual([report.ok, report.failed, report.cases[0].actual.rule], [false, 1, 'trial']);
});

test('mistakes in the cases are reported together, with their places', async () => {
  const cases = `users: { alice: {} }
cases:
  - { request: GET /a, expct: allow }
  - { request: GET /a, user: alcie, expect: deny }
  - { request: GTE /a, expect: alow }`;
  const { code, stderr } = await run(RULES, cases);
  assert.equal(code, 1);
  for (const part of [/:3:\d+: error.*expct/, /:4:\d+: error.*\n.*`alice`/, /:5:\d+: error.*GTE/, /`allow`\?/]) {
    assert.match(stderr, part);
  }
  assert.equal((await run(RULES, '[]')).code, 1);
});

test('unset secrets and missing key files stop nothing that does not need them', async () => {
  const config = {
    redis: { url: '${REDIS_URL}' },
    database: { url: '${DB_URL}' },
    identity: [{ type: 'jwt', publicKey: 'missing.pem', issuer: '${ISSUER}', audience: 'shop' }],
    routes: [{ upstream: '${BACKEND}' }],
    decisionServices: { may: { type: 'opa', url: '${OPA}', bearer: '${file:token}' } },
    rules: RULES,
  };
  const cases = '- { request: GET /admin, expect: 401 }';
  const { code, stderr } = await run(config, cases);
  assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  assert.match((await run({ ...config, redis: { uri: 'x' } }, cases)).stderr, /uri/);
  assert.match((await run([{ path: '/a', access: "hasRole('${ROLE}')" }], cases)).stderr, /ROLE is not set/);
});

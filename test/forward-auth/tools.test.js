import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stringify } from 'yaml';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp.js';

const fileOf = (config) => `${tempFolder({ 'routes.yaml': stringify(config) })}/routes.yaml`;
const report = async (config, ...args) => JSON.parse((await runCli([...args, '-c', fileOf(config), '--json'])).stdout);
const causes = async (config) => (await report(config, 'check')).problems.map(({ cause }) => cause);

const forwardAuth = { proxy: 'nginx' };
const open = { id: 'open', path: '/open', access: "query.type == 'a'" };
const masked = { id: 'masked', path: '/masked', access: 'permitAll', response: { mask: [{ at: '$.iban' }] } };
const byBody = { id: 'order', path: '/order', access: 'body.total < 5' };

test('routes are needed only without forward-auth', async () => {
  assert.deepEqual(await causes({ forwardAuth, rules: [open] }), []);
  assert.match((await causes({ rules: [open] })).join(), /`routes` is missing/);
});

test('check names what forward-auth cannot do', async () => {
  assert.deepEqual(await causes({ forwardAuth: { ...forwardAuth, listen: '0.0.0.0:9091' }, rules: [masked, byBody] }), [
    'forward-auth answers only proxies on loopback, as no other is trusted',
    'rule "masked" has guards, so in forward-auth it denies every request',
    'rule "order" reads the body, so in forward-auth it denies every request',
  ]);
});

test('explain and diff need no route', async () => {
  const config = { forwardAuth, rules: [open, masked] };
  assert.equal((await report(config, 'explain', 'GET', '/open?type=a')).outcome, 'allow');
  assert.equal((await report(config, 'explain', 'GET', '/masked')).code, 'guard_not_applied');
  const opened = { forwardAuth, rules: [open, masked, { path: '/new', access: 'permitAll' }] };
  assert.match((await runCli(['diff', fileOf(config), fileOf(opened)])).stdout, /\/new/);
});

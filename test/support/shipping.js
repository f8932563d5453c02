// For the tests that install Gatehouse as a user would, outside the checkout.
import assert from 'node:assert/strict';
import { cpSync, existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { ROOT } from './cli.js';
import { send } from './http.js';
import { needs, startProgram, TOOLS } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

export const NODE_24 = process.version.startsWith('v24.') ? process.execPath : join(TOOLS, 'node');
export const needsNode24 = needs(existsSync(NODE_24), 'node 24 (npm run test-tools)');

export const FREE_PORTS = { GATEHOUSE_LISTEN: '127.0.0.1:0', GATEHOUSE_ADMIN_LISTEN: '127.0.0.1:0' };
const STEP_LIMIT_MS = 400_000;

/** A shell's variables with that Node first on the PATH, and without what `npm run` has added. */
export function shellWith(node, variables = {}) {
  const isOurs = /^(INIT_CWD|NODE|NODE_ENV|NODE_TEST_CONTEXT|REDIS_URL|GATEHOUSE_.*|npm_(?!config).*|npm_.*prefix)$/;
  const folders = process.env.PATH.split(delimiter).filter((folder) => !folder.endsWith('.bin'));
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs.test(name))),
    PATH: [dirname(node), ...folders].join(delimiter),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    ...variables,
  };
}

/** Runs a shell command that must succeed, and gives its output. */
export async function run(command, cwd, env = shellWith(process.execPath)) {
  const program = startProgram('/bin/sh', ['-c', command], { cwd, env, timeout: STEP_LIMIT_MS });
  assert.equal(await program.exited, 0, `${command}\n${program.stdout}${program.stderr}`);
  return program.stdout.trim();
}

/** What a clone would hold if the work in progress were committed. */
export async function freshClone() {
  const folder = tempFolder();
  const files = (await run('git ls-files -z --cached --others --exclude-standard', ROOT)).split('\0');
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  return folder;
}

/** Starts a command in a process group of its own, and waits for a match in its output. `t` ends the group. */
export async function startUntil(t, pattern, [command, ...args], options) {
  const program = startProgram(command, args, { ...options, detached: true });
  let hasEnded = false;
  program.exited.then(() => {
    hasEnded = true;
  });
  const signal = (name) => {
    if (!hasEnded) process.kill(-program.child.pid, name);
    return program.exited;
  };
  t.after(() => signal('SIGKILL'));
  await until(() => hasEnded || pattern.test(program.stdout), String(pattern), STEP_LIMIT_MS);
  assert.ok(!hasEnded, program.stdout + program.stderr);
  return Object.assign(program, { match: pattern.exec(program.stdout), pressCtrlC: () => signal('SIGINT') });
}

/** Runs the demo and sends what it suggests. */
export async function tryDemo(t, command, options) {
  const demo = await startUntil(t, /running at (\S+),.*?Bearer ([^"]+)".*Ctrl-C/s, command, options);
  const [, url, token] = demo.match;
  const headers = { authorization: `Bearer ${token}` };
  assert.equal((await send(url, '/users/bob', { headers })).json().user, 'bob');
  assert.equal((await send(url, '/users/bob')).status, 401);
  assert.equal((await send(url, '/admin/users', { headers })).status, 403);
  await demo.pressCtrlC();
}

import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { ROOT, runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp.js';

const configured = (rules) => ({
  cwd: tempFolder({ 'config/routes.yaml': `routes: [{ upstream: "http://127.0.0.1:1" }]\nrules:\n${rules}` }),
});

test('every command is listed and describes itself, and bad usage is exit 2', async () => {
  const { stdout: overview } = await runCli(['--help']);
  const names = readdirSync(`${ROOT}src/cli/commands`).flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? []);
  assert.deepEqual([...overview.matchAll(/^ {2}([a-z-]+) {2}/gm)].map(([, name]) => name).sort(), names.sort());
  for (const name of names) {
    const { code, stdout } = await runCli([name, '--help']);
    assert.deepEqual([code, stdout.startsWith(`Usage: gatehouse ${name}`)], [0, true], name);
  }
  for (const args of [[], ['chek'], ['check', '--nope'], ['explain', 'GET']])
    assert.equal((await runCli(args)).code, 2);
});

test('check gives file, line, column, cause and fix for every mistake at once', async () => {
  const { code, stderr } = await runCli(
    ['check'],
    configured("  - { path: /a, acess: permitAll }\n  - { path: /b, access: hasRol('X') }\n"),
  );
  assert.equal(code, 1);
  assert.match(stderr, /config\/routes\.yaml:3:17.*acess.*access/s);
  assert.match(stderr, /config\/routes\.yaml:4:25.*hasRol.*hasRole/s);
});

test('explain names the rules that were tried and the part that failed', async () => {
  const options = configured(`
  - { id: writes, path: /users/**, methods: PUT, access: denyAll }
  - { id: exact-case, path: /Users/**, access: isAuthenticated() }
  - { id: own, path: "/users/{name}", access: "#name == principal.username or principal.dept.id == 7" }
  - { id: rest, path: /**, access: denyAll }`);
  const explain = (...args) => runCli(['explain', 'GET', '/users/bob', '--user', 'alice', ...args], options);
  const { code, stdout } = await explain('--attribute', 'dept.id=8', '--json');
  const { outcome, status, rule, rules } = JSON.parse(stdout);
  assert.deepEqual([code, outcome, status, rule], [0, 'deny', 403, 'own']);
  assert.deepEqual(
    rules.map(({ rule, match, result }) => `${rule} ${match} ${result}`),
    ['writes exact other_method', 'exact-case near allows', 'own exact denies', 'rest exact not_reached'],
  );
  assert.match((await explain('--attribute', 'dept.id=7')).stdout, /^ALLOW.*#name == principal\.username +-> +false/s);
});

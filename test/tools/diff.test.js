import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runCli } from '../support/cli.js';
import { configFile, ROUTES, withDiff } from '../support/tools.js';

const rule = (path, access, more) => ({ path, access, ...more });
const ADMIN = "hasRole('ADMIN')";

function lineOf({ effect, who, example, details }) {
  return [who ? `[${who.authorities}]` : 'anonymous', effect, example.method, example.url, ...details].join(' ');
}

const changesOf = async (old, next) => (await withDiff(old, next)).changes.map(lineOf);
const resultOf = async (old, next) => (await withDiff(old, next)).result;

test('names who gains and who loses', async () => {
  assert.deepEqual(await changesOf([rule('/a', ADMIN)], [rule('/a', "hasRole('OPS')")]), [
    '[ROLE_ADMIN] loses GET /a',
    '[ROLE_OPS] gains GET /a',
  ]);
  assert.deepEqual(await changesOf([rule('/a', ADMIN)], [rule('/a', `${ADMIN} and hasAuthority('mfa')`)]), [
    '[ROLE_ADMIN] loses GET /a',
  ]);
});

test('rewording, renaming and harmless reordering change nothing', async () => {
  const old = [
    rule('/a/{id:\\d+}', ADMIN),
    rule('/u/{name}', '#name == principal.username'),
    rule('/c', "hasAnyRole('A', 'B')"),
  ];
  const rules = [
    rule('/c', "hasRole('B') or hasAuthority('ROLE_A')"),
    rule('/u/{user}', 'principal.username  ==  #user', { id: 'own' }),
    rule('/a/{number:\\d+}', 'adminOnly()'),
    rule('/never', 'denyAll'),
  ];
  assert.equal(
    await resultOf(old, { rules, policies: { adminOnly: ADMIN }, roleHierarchy: { other: 'thing' } }),
    'unchanged',
  );
});

test('follows policies, the role hierarchy and data', async () => {
  const base = {
    rules: [rule('/a', 'staff()')],
    policies: { staff: 'hasAnyRole(data.staff)' },
    data: { staff: ['A'] },
  };
  assert.deepEqual(await changesOf(base, { ...base, data: { staff: ['A', 'B'] } }), ['[ROLE_B] gains GET /a']);
  assert.deepEqual(await changesOf(base, { ...base, roleHierarchy: { boss: 'ROLE_A' } }), ['[boss] gains GET /a']);
  assert.deepEqual(await changesOf(base, { ...base, policies: { staff: 'denyAll' } }), ['[ROLE_A] loses GET /a']);
});

test('finds the one changed entry of a large table that the query selects', async () => {
  const table = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`T${n}`, `report:${n}`]));
  const config = (entries) => ({
    rules: [rule('/report', '@reports.can(#type)', { vars: { type: 'query.type' } })],
    policies: { 'reports.can(type)': 'hasAuthority(data.table[#type])' },
    data: { table: entries },
  });
  assert.deepEqual((await changesOf(config(table), config({ ...table, T400: 'everyone' }))).sort(), [
    '[everyone] gains GET /report?type=T400',
    '[report:400] loses GET /report?type=T400',
  ]);
});

test('tries path variables, headers, bodies, attributes, addresses and remember-me', async () => {
  const gain = async (access) => (await withDiff([], [rule('/u/{name}', access)])).changes[0];
  assert.equal((await gain('#name == principal.username')).example.url, '/u/someone');
  assert.equal((await gain("#name == 'a b'")).example.url, '/u/a%20b');
  assert.deepEqual((await gain("header['X-Team'] == 'red'")).example.headers, ['X-Team', 'red']);
  assert.equal((await gain('body.order.amount > 100')).example.body, '{"order":{"amount":101}}');
  assert.equal((await gain("principal.dept == 'sales'")).who.attributes.dept, 'sales');
  assert.equal((await gain("hasIpAddress('10.0.0.0/8')")).example.address, '10.0.0.0');
  assert.equal((await gain('isRememberMe()')).who.rememberMe, true);
  assert.deepEqual((await gain("hasPermission('report', 'read')")).who.authorities, ['report:read']);
});

test('minds methods, hosts, near matches and routes', async () => {
  const { changes } = await withDiff(
    [rule('/a', ADMIN, { methods: 'GET' })],
    [rule('/a', ADMIN, { methods: 'GET, PUT, POST' })],
  );
  assert.deepEqual(changes[0].methods, ['PUT', 'POST']);
  assert.deepEqual(await changesOf([rule('/a', ADMIN, { host: 'a.test' })], [rule('/a', ADMIN, { host: '*.test' })]), [
    '[ROLE_ADMIN] gains GET https://any-name.test/a',
  ]);
  const rules = [rule('/admin', ADMIN), rule('/**', 'permitAll')];
  assert.equal((await changesOf(rules, { rules, paths: { nearMatches: false } }))[0], 'anonymous gains GET /admin/');
  const routes = [{ ...ROUTES[0], path: '/admin' }];
  assert.equal((await changesOf(rules, { rules, routes }))[0], 'anonymous loses GET /');
});

test('another backend for some paths is a change, and a new address for a route is not', async () => {
  const rules = [rule('/**', 'permitAll')];
  const other = { path: '/**', upstream: '${ELSEWHERE}' };
  assert.equal(await resultOf(rules, { rules, routes: [other] }), 'unchanged');
  assert.deepEqual(await changesOf(rules, { rules, routes: [{ ...other, path: '/b/**' }, ...ROUTES] }), [
    'anonymous changes GET /b it goes to another backend',
  ]);
});

test('a mask that goes, or that a new senior role sees through, is a change', async () => {
  const rules = [rule('/a', ADMIN, { response: { mask: [{ at: '$.iban', unless: "hasAuthority('read')" }] } })];
  assert.deepEqual(await changesOf(rules, [rule('/a', ADMIN)]), [
    '[ROLE_ADMIN] changes GET /a `response.mask` is removed',
  ]);
  assert.deepEqual(await changesOf(rules, { rules, roleHierarchy: { audit: 'read' } }), [
    '[ROLE_ADMIN] changes GET /a `response.mask` differs',
  ]);
  assert.equal(await resultOf(rules, { rules, roleHierarchy: { other: 'thing' } }), 'unchanged');
});

test('a shadow rule changes nothing yet, and shadow mode changes everything', async () => {
  const rules = [rule('/**', 'isAuthenticated()')];
  const trial = await withDiff(rules, [rule('/a', ADMIN, { shadow: true }), ...rules]);
  assert.equal(trial.result, 'unchanged');
  assert.deepEqual(trial.shadow.changes.map(lineOf), ['[] loses GET /a']);
  assert.deepEqual(await changesOf(rules, { rules, shadow: true }), ['anonymous gains GET /']);
});

test('says so where it cannot tell', async () => {
  const cases = [
    [[rule('/a', 'query.q.length() == 40')], [rule('/a', 'query.q.length() == 41')]],
    [[rule('/{id:\\d+}', ADMIN)], [rule('/{id:\\d{1,30}}', ADMIN)]],
    [{ identity: [{ type: 'jwt', secret: '${A}' }] }, { identity: [{ type: 'jwt', secret: '${B}' }] }],
    [{}, { paths: { allow: 'semicolon' } }],
  ];
  for (const [old, next] of cases) assert.equal(await resultOf(old, next), 'unknown', JSON.stringify(next));
});

test('a plugin counts by its text', async () => {
  const files = { 'a.mjs': 'export const may = () => true;', 'b.mjs': 'export const may = () => false;' };
  const config = (plugins) => ({ plugins, rules: [rule('/a', 'may()')] });
  const resultWith = (next) => withDiff(config('a.mjs'), config(next), ({ result }) => result, { files });
  assert.equal(await resultWith('a.mjs'), 'unchanged');
  assert.equal(await resultWith('b.mjs'), 'changed');
});

test('the command prints Markdown without secrets, and exits by the result', async () => {
  const old = configFile([rule('/a', ADMIN)]);
  const next = configFile([rule('/a', `${ADMIN} or header['X-Key'] == '\${KEY}'`)]);
  const changed = await runCli(['diff', old, next], { env: { KEY: 'hush' } });
  assert.equal(changed.code, 1);
  assert.match(changed.stdout, /### Gains access\n\n- An anonymous caller.*`GET \/a` with `X-Key: \$\{KEY\}`/);
  assert.doesNotMatch(changed.stdout, /hush/);
  const same = await runCli(['diff', old, old, '--json']);
  assert.deepEqual([same.code, JSON.parse(same.stdout).result], [0, 'unchanged']);
  assert.equal((await runCli(['diff', old])).code, 2);
});

test('a header that clients may now forge, or a route that now takes WebSockets, is not passed as no change', async () => {
  const rules = [rule('/**', ADMIN)];
  assert.equal(await resultOf({ rules, forward: { headers: { 'X-Dept': 'principal.dept' } } }, { rules }), 'unknown');
  assert.equal(await resultOf({ rules, routes: [{ ...ROUTES[0], websocket: false }] }, { rules }), 'unknown');
  const routes = (open) =>
    ['a.test', 'b.test'].map((host) => ({ ...ROUTES[0], host, ...(host === open && { cors: { origins: '*' } }) }));
  assert.equal(await resultOf({ rules, routes: routes('a.test') }, { rules, routes: routes('b.test') }), 'unknown');
});

test('a count in a regular expression is no name of a variable', async () => {
  const rules = (count) => [rule(`/a/{id:\\d{${count}}}`, 'permitAll')];
  assert.equal(await resultOf(rules(2), rules(3)), 'changed');
});

test('a wildcard host is tried with a name that no rule has', async () => {
  const rules = (host) => [rule('/a', 'permitAll', { host })];
  assert.equal(await resultOf(rules('any-name.a.test'), rules('*.a.test')), 'changed');
});

test("a route that turns to another route's backend, or to another base path, changes access", async () => {
  const config = (upstream) => ({
    routes: [{ path: '/open/**', upstream }, ...ROUTES],
    rules: [rule('/open/**', 'permitAll')],
  });
  const old = config('${OPEN:-http://127.0.0.1:3001}');
  assert.deepEqual(await changesOf(old, config(ROUTES[0].upstream)), [
    'anonymous changes GET /open it goes to another backend',
  ]);
  assert.equal(await resultOf(old, config('${OPEN:-http://127.0.0.1:3001/admin}')), 'changed');
  assert.equal(await resultOf(old, config('http://127.0.0.1:3002')), 'unchanged');
});

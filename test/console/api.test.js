import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Activity } from '../../dist/gateway/activity.js';
import { History } from '../../dist/server/console/history.js';
import { consoleForFile, manyRules, RULES } from '../support/console.js';
import { sendRaw } from '../support/http.js';
import { BOB, bearer, cookiesOf, REMEMBER, USERS } from '../support/login.js';
import { freePort } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { until } from '../support/wait.js';

const start = consoleForFile();

const totalsOf = ({ steps }) =>
  Object.fromEntries(Object.keys(steps[0]).map((key) => [key, steps.reduce((sum, step) => sum + step[key], 0)]));
const hitsOf = ({ rules }) => Object.fromEntries(rules.map(({ id, allowed, denied }) => [id, [allowed, denied]]));

const DATA = ['GET activity', 'GET rules', 'POST explain', 'GET sessions', 'DELETE sessions?all=true'];

test('without a token nothing is served or recorded, and with one the data needs it', async (t) => {
  const gateway = await start(t, { admin: {} });
  const statusesWith = (headers) =>
    Promise.all(
      DATA.map((line) => line.split(' ')).map(
        async ([method, path]) => (await gateway.api(path, { method, headers })).status,
      ),
    );
  for (const path of ['/', '/console', '/console/main.js']) assert.equal((await gateway.admin(path)).status, 404);
  assert.deepEqual(await statusesWith({}), [404, 404, 404, 404, 404]);
  await gateway.visit('/admin/x');

  const token = 'a-token-added-by-reload';
  assert.ok(await gateway.reload(gateway.configWith({ admin: { token } })));
  assert.deepEqual(await statusesWith(bearer('wrong').headers), [401, 401, 401, 401, 401]);
  assert.equal((await gateway.admin(`/api/rules?token=${token}`)).status, 401);
  assert.deepEqual((await gateway.api('activity', bearer(token))).json().refusals, []);
  const page = await gateway.admin('/');
  assert.match(page.headers['content-security-policy'], /^default-src 'none'; script-src 'self'; style-src 'self';/);
  assert.equal((await gateway.admin('/console/')).headers.location, '../console');
  assert.equal((await gateway.admin('/console/../history.js')).status, 404);
  assert.ok(!JSON.stringify(gateway.lines).includes(token));
});

test('traffic, hits and refusals are counted, and outlive a reload', async (t) => {
  const gateway = await start(t);
  const bob = bearer(await gateway.tokenOf(BOB));
  await gateway.visit('/public/a');
  await gateway.visit('/reports/1', bob);
  const refused = await gateway.visit('/admin/x?secret=1', bob);
  await gateway.visit('/admin/x;jsessionid=secret');
  assert.equal((await gateway.visit('/users/bob', { headers: { accept: 'text/html' } })).status, 302);
  await sendRaw(gateway.port, 'nonsense\r\n\r\n');
  const down = [{ path: '/**', upstream: `http://127.0.0.1:${await freePort()}` }];
  assert.ok(await gateway.reload(gateway.configWith({ routes: down, rules: RULES.slice(0, 4) })));
  await gateway.visit('/public/a');

  const activity = await gateway.read('activity');
  assert.deepEqual(totalsOf(activity), { passed: 2, shadowRefused: 1, refused: 4, failed: 1 });
  assert.deepEqual(
    activity.refusals.map(({ status }) => status),
    [502, 400, 302, 400, 403],
  );
  assert.deepEqual(
    { ...activity.refusals.at(-1), at: undefined },
    {
      at: undefined,
      requestId: refused.headers['x-request-id'],
      method: 'GET',
      host: '127.0.0.1',
      path: '/admin/x',
      status: 403,
      client: '127.0.0.1',
      user: 'bob',
      authorities: ['ROLE_USER'],
      rule: 'admin',
      reason: 'not_permitted',
    },
  );
  assert.doesNotMatch(JSON.stringify(activity), /secret/);
  assert.deepEqual(
    activity.shadowRefusals.map(({ rule, status }) => [rule, status]),
    [['stricter', 403]],
  );
  assert.deepEqual(hitsOf(await gateway.read('rules')), {
    public: [2, 0],
    admin: [0, 1],
    own: [0, 1],
    stricter: [0, 1],
  });
});

test('in shadow mode, the rules show what they would have done', async (t) => {
  const gateway = await start(t, { shadow: true });
  await gateway.visit('/public/a');
  await gateway.visit('/admin/x');
  const activity = await gateway.read('activity');
  assert.deepEqual(totalsOf(activity), { passed: 1, shadowRefused: 1, refused: 0, failed: 0 });
  assert.equal(activity.shadowRefusals[0].status, 401);
  assert.deepEqual(hitsOf(await gateway.read('rules?view=busiest&limit=2')), { public: [1, 0], admin: [0, 1] });
});

test('only the newest refusals are kept, and their texts are cut', async (t) => {
  const gateway = await start(t);
  for (let n = 0; n < 130; n++) await gateway.send(`/admin/${n}`);
  await gateway.visit(`/admin/${'x'.repeat(2000)}`);
  const [long, ...rest] = (await gateway.read('activity')).refusals;
  assert.equal(long.path.length, 301);
  assert.deepEqual(
    rest.map(({ path }) => path),
    Array.from({ length: 99 }, (_, n) => `/admin/${129 - n}`),
  );
});

test('10,000 rules are filtered, sorted and paged', async (t) => {
  const twice = { path: '/twice', access: 'denyAll' };
  const gateway = await start(t, { rules: [...manyRules(9998), twice, { ...twice }] });
  for (const path of ['/area9000/a', '/area9000/b', '/twice']) await gateway.visit(path);
  const positions = async (query) => (await gateway.read(`rules?${query}`)).rules.map(({ position }) => position);
  const first = await gateway.read('rules');
  assert.deepEqual([first.total, first.matching, first.rules.length], [10_000, 10_000, 50]);
  assert.match(first.rules[0].source, /^routes\.yaml:\d+:\d+$/);
  assert.deepEqual(await positions('offset=70&limit=2'), [71, 72]);
  assert.deepEqual(await positions('offset=50000&limit=2'), [9999, 10_000]);
  assert.deepEqual(await positions('filter=PERMITALL+/area77/'), [78]);
  assert.deepEqual(await positions('view=busiest&limit=2'), [9001, 9999]);
  assert.deepEqual(await positions('view=denying'), [9999]);
  assert.deepEqual(await positions('view=unused&filter=twice'), [10_000]);
  for (const query of ['limit=0', 'limit=1001', 'offset=-1', 'view=constructor', 'sort=hits'])
    assert.equal((await gateway.api(`rules?${query}`)).status, 400, query);
});

test('a request is tried on the live rules, and leaves no trace', async (t) => {
  const byId = { id: 'by-id', path: '/ids', access: 'principal.id == 9007199254740993' };
  const gateway = await start(t, { rules: [...RULES, byId], login: { users: USERS, rememberMe: {} } });
  const tried = async (trial) => (await gateway.api('explain', { json: { method: 'GET', ...trial } })).json();
  const denied = await tried({ url: '/users/alice', user: 'bob' });
  assert.deepEqual([denied.outcome, denied.status, denied.rule], ['deny', 403, 'own']);
  assert.equal((await tried({ url: '/reports/1', authorities: ['ROLE_USER'] })).shadow.outcome, 'deny');
  assert.equal((await tried({ url: '/a/../b' })).status, 400);
  const exact = await gateway.api('explain', {
    body: '{"method":"GET","url":"/ids","attributes":{"id":9007199254740993}}',
  });
  assert.match(exact.text, /^{"outcome":"allow".*"result":9007199254740993/);

  const login = await gateway.send('/_auth/login', { json: { ...BOB, rememberMe: true } });
  assert.equal((await tried({ url: '/users/bob', ...bearer(login.json().token) })).user, 'bob');
  const cookie = `${REMEMBER}=${cookiesOf(login)[REMEMBER]}`;
  assert.equal((await tried({ url: '/users/bob', headers: { Cookie: cookie } })).user, null);
  assert.deepEqual(
    (await gateway.read('sessions')).sessions.map(({ method }) => method),
    ['password'],
  );
  assert.equal((await gateway.read('rules?view=unused')).matching, RULES.length + 1);
  assert.equal((await gateway.send('/users/bob', { headers: { cookie } })).status, 200);

  for (const [trial, cause] of [
    [{}, /`method` and `url`/],
    [{ url: '/', authority: 'A' }, /key is unknown/],
    [{ url: '/', authorities: 'A' }, /`authorities` takes/],
    [{ url: '/\ud800' }, /`url` takes/],
    [{ url: '/', headers: { a: 1 } }, /`headers` takes/],
    [{ url: '/', address: 'here' }, /`address` takes/],
    [{ url: '/', body: 'x'.repeat(300_000) }, /too large/],
  ]) {
    assert.match((await tried(trial)).detail, cause);
  }
  assert.match((await gateway.api('explain', { body: '{' })).json().detail, /not valid JSON/);
});

test('the figures of several workers add up, and stay when the workers are replaced', needsRedis, async (t) => {
  const redis = await startRedis();
  t.after(redis.stop);
  const gateway = await start(t, { server: { workers: 2 }, redis: { url: redis.url } });
  const pids = async () => (await gateway.read('status')).workers.map(({ pid }) => pid);
  async function expectAfterMore(count) {
    await Promise.all(Array.from({ length: 10 }, () => ['/public/a', '/admin/x'].map((p) => gateway.visit(p))).flat());
    const [activity, rules] = await Promise.all([gateway.read('activity'), gateway.read('rules?limit=2')]);
    assert.deepEqual(totalsOf(activity), { passed: count, shadowRefused: 0, refused: count, failed: 0 });
    assert.equal(new Set(activity.refusals.map(({ requestId }) => requestId)).size, count);
    assert.deepEqual(hitsOf(rules), { public: [count, 0], admin: [0, count] });
  }
  await expectAfterMore(10);
  const old = await pids();
  for (const pid of old) process.kill(pid, 'SIGKILL');
  await until(async () => (await pids()).filter((pid) => !old.includes(pid)).length === 2, 'two new workers');
  await expectAfterMore(20);
});

test('a report that comes too late is counted once, and old traffic leaves the chart', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1e12 });
  const activity = new Activity();
  const inTime = [true, false, false, true, true];
  const askAll = async (_question, received) => [activity.report(received)].filter(() => inTime.shift());
  const history = new History({ askAll }, () => false);
  t.after(() => history.stop());
  while (inTime.length > 0) {
    activity.recordMalformed({ status: 400, code: 'bad' });
    await history.collect();
  }
  assert.equal(totalsOf(history.recent()).refused, 5);
  t.mock.timers.tick(15 * 60_000);
  assert.equal(totalsOf(history.recent()).refused, 0);
});

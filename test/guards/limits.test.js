// One body must not take the memory or the time of all other requests.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { JSON_TYPE, startGuarded } from '../support/guards.js';
import { until } from '../support/wait.js';

const alice = { headers: as('alice') };
const MASKED = { response: { mask: { at: '$.a' } } };
const SMALL = { limits: { inspectedBody: '1MB', inspectedTotal: '2MB' } };
const idle = (gateway) => until(() => gateway.gateway.requestsInFlight === 0);

test('bodies together stay within limits.inspectedTotal, and give their room back', async (t) => {
  const gateway = await startGuarded(t, MASKED, SMALL);
  const body = JSON.stringify({ a: 1, b: 'x'.repeat(600_000) });
  const held = [];
  gateway.answer((_request, response) => {
    response.writeHead(200, JSON_TYPE).write(body);
    held.push(response);
  });
  const four = Array.from({ length: 4 }, () => gateway.send('/', alice));
  assert.equal((await Promise.race(four)).json().code, 'too_busy');
  for (const response of held) response.end();
  await Promise.all(four);
  await idle(gateway);
  gateway.answer(body);
  assert.equal((await gateway.send('/', alice)).json().a, '****');
});

test('working memory counts: the nodes of an answer, the lists that expressions read, a parsed request', async (t) => {
  const rules = [
    { path: '/sized', methods: 'GET', response: { access: 'returnObject.size() > 0' } },
    { path: '/in', request: { schema: { body: { type: 'array' } } } },
    MASKED,
  ];
  const gateway = await startGuarded(t, rules, SMALL);
  const objects = (count) => Array(count).fill({});
  const statusOf = async (path, body) => {
    gateway.answer(body);
    return (await gateway.send(path, alice)).status;
  };
  assert.equal(await statusOf('/', objects(100_000)), 503);
  assert.equal(await statusOf('/', objects(20_000)), 200);
  assert.equal(await statusOf('/sized', objects(20_000)), 503);
  assert.equal(await statusOf('/sized', objects(2000)), 200);
  assert.equal((await gateway.send('/in', { json: objects(50_000), ...alice })).status, 503);
  assert.equal((await gateway.send('/in', { json: ['x'.repeat(150_000)], ...alice })).status, 200);
});

test('large answers that come together take turns, so that there is room for all', async (t) => {
  const rule = { response: { filter: { at: '$', keep: 'filterObject.open' } } };
  const gateway = await startGuarded(t, rule, { limits: { inspectedBody: '1MB', inspectedTotal: '8MB' } });
  gateway.answer(Array(5000).fill('x'.repeat(160)));
  const answers = await Promise.all(Array.from({ length: 5 }, () => gateway.send('/', alice)));
  assert.deepEqual(
    answers.map(({ text }) => text),
    Array(5).fill('[]'),
  );
});

test('other requests are served while a body is worked on, and the work ends when its client leaves', async (t) => {
  const plugin = `export function slowly(_context, _n) {
    globalThis.guardCalls++;
    for (const end = performance.now() + 0.2; performance.now() < end; );
    return true;
  }`;
  const rules = [{ path: '/long', response: { filter: { at: '$', keep: 'slowly(filterObject)' } } }, {}];
  const gateway = await startGuarded(t, rules, { plugins: [{ file: './slow.mjs' }], files: { 'slow.mjs': plugin } });
  const count = 100_000;
  globalThis.guardCalls = 0;
  gateway.answer(Array(count).fill(1));
  const client = new AbortController();
  const long = fetch(`${gateway.url}/long`, { ...alice, signal: client.signal });
  await until(() => globalThis.guardCalls > 0);
  assert.equal((await gateway.send('/other', alice)).status, 200);
  assert.ok(globalThis.guardCalls < count);

  client.abort();
  await assert.rejects(long);
  await idle(gateway);
  await gateway.send('/other', alice);
  const calls = globalThis.guardCalls;
  await gateway.send('/other', alice);
  assert.ok(calls < count);
  assert.equal(globalThis.guardCalls, calls);
});

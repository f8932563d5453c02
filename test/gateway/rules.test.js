import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { guarded } from '../support/guarded.js';

const alice = { headers: as('alice') };
const bob = { headers: as('bob') };
const ADMINS = "hasRole('ADMIN')";
const OPEN = { path: '/**', access: 'permitAll' };

test('the first matching rule decides, and only allowed requests reach the backend', async (t) => {
  const { status, backend } = await guarded(t, {
    rules: [
      { path: '/admin/help', access: 'permitAll' },
      { path: '/admin/**', access: ADMINS },
      { path: '/closed', access: 'denyAll' },
      { path: '/broken', access: 'principal.missing.deeper' },
    ],
  });
  const byCaller = async (path) => [await status(path), await status(path, bob), await status(path, alice)];
  assert.deepEqual(await byCaller('/admin/help'), [200, 200, 200]);
  assert.deepEqual(await byCaller('/admin/users'), [401, 403, 200]);
  assert.deepEqual(await byCaller('/closed'), [403, 403, 403]);
  assert.deepEqual(await byCaller('/broken'), [401, 403, 403]);
  assert.deepEqual(await byCaller('/unlisted'), [403, 403, 403]);
  assert.equal(backend.seen.length, 4);
});

test('a near match above must allow too, and never grants by itself', async (t) => {
  const rules = [{ path: '/admin/users', access: ADMINS }, OPEN];
  const { status, reload } = await guarded(t, { rules });
  for (const path of ['/Admin/users', '/admin/users/', '/ADMIN/USERS/', '/%41dmin/users']) {
    assert.deepEqual([await status(path, bob), await status(path, alice)], [403, 200], path);
  }
  await reload({ rules: [{ path: '/public', access: 'permitAll' }] });
  assert.equal(await status('/Public/'), 403);
  await reload({ rules, paths: { nearMatches: false } });
  assert.equal(await status('/Admin/users/', bob), 200);
});

test('GET covers HEAD, and hosts ignore case, port and a final dot', async (t) => {
  const { status } = await guarded(t, {
    rules: [
      { path: '/report', methods: 'GET', access: ADMINS },
      { host: 'admin.test', path: '/**', access: ADMINS },
      OPEN,
    ],
  });
  assert.equal(await status('/report', { method: 'HEAD' }), 401);
  assert.equal(await status('/report', { method: 'POST' }), 200);
  for (const host of ['admin.test', 'ADMIN.test:8443', 'admin.test.', 'admin.test.:80']) {
    assert.equal(await status('/', { headers: { host } }), 401, host);
  }
  assert.equal(await status('/', { headers: { host: 'other.test' } }), 200);
});

test('path variables are decoded once, and vars feed policies', async (t) => {
  const { status } = await guarded(t, {
    rules: [
      { path: '/users/{name}/**', access: '#name == principal.username' },
      { path: '/report', vars: { type: 'query.type' }, access: '@reports.can(#type)' },
    ],
    policies: { 'reports.can(type)': 'hasAuthority(data.needed[#type])' },
    data: { needed: { sales: 'ROLE_USER' } },
  });
  assert.equal(await status('/users/b%6Fb/mail', bob), 200);
  assert.equal(await status('/users/alice/mail', bob), 403);
  assert.equal(await status('/report?type=sales', bob), 200);
  assert.equal(await status('/report?type=other', bob), 403);
  assert.equal(await status('/report', bob), 403);
});

test('a rule exists only in its environments, and files of rules are spliced in', async (t) => {
  const settings = {
    rules: [{ path: '/swagger', environments: 'development', access: 'permitAll' }, { file: 'more.yaml' }],
  };
  const files = { 'more.yaml': '- { path: /**, access: isAuthenticated() }' };
  assert.equal(await (await guarded(t, settings, { files })).status('/swagger'), 401);
  assert.equal(await (await guarded(t, settings, { files, environment: 'development' })).status('/swagger'), 200);
});

test('checks grant, deny or abstain, and a tie or silence denies', async (t) => {
  const ballots = { y: 'permitAll', n: 'denyAll', a: { when: 'false', access: 'permitAll' } };
  const expected = {
    affirmative: { ny: 200, nny: 200, na: 403, aa: 403 },
    consensus: { yyn: 200, ya: 200, yn: 403, ynn: 403, aa: 403 },
    unanimous: { yy: 200, ya: 200, yyn: 403, aa: 403 },
  };
  const votes = Object.entries(expected).flatMap(([combine, all]) => Object.keys(all).map((cast) => [combine, cast]));
  const { status } = await guarded(t, {
    rules: votes.map(([combine, cast]) => ({
      path: `/${combine}/${cast}`,
      combine,
      checks: [...cast].map((b) => ballots[b]),
    })),
  });
  for (const [combine, cast] of votes) {
    assert.equal(await status(`/${combine}/${cast}`, bob), expected[combine][cast], `${combine} ${cast}`);
  }
});

test('a _method must pass as both methods, and override headers are removed', async (t) => {
  const { status, send } = await guarded(t, { rules: [{ path: '/items', methods: 'DELETE', access: ADMINS }, OPEN] });
  const form = (who, body) => ({ headers: as(who, { 'content-type': 'application/x-www-form-urlencoded' }), body });
  assert.equal(await status('/items?_method=delete', bob), 403);
  assert.equal(await status('/items?%5Fmethod=DELETE', bob), 403);
  assert.equal(await status('/items', form('bob', 'a=1&_method=DELETE')), 403);
  assert.equal((await send('/items', form('alice', 'a=1&_method=DELETE'))).json().body, 'a=1&_method=DELETE');
  assert.equal(await status('/items', form('bob', 'a=1&_method=PUT')), 200);
  const overrides = { 'X-HTTP-Method-Override': 'DELETE', 'X-HTTP-Method': 'DELETE', X_Method_Override: 'DELETE' };
  assert.doesNotMatch((await send('/items', { method: 'POST', headers: overrides })).text, /DELETE/);
});

test('requireHttps redirects before anyone is asked to sign in', async (t) => {
  const rules = [{ path: '/**', access: ADMINS, requireHttps: true }];
  const { send, status, reload } = await guarded(t, { rules });
  const answer = await send('/a?b=%2B', { headers: { host: 'app.test:8080', 'x-forwarded-proto': 'https' } });
  assert.deepEqual([answer.status, answer.headers.location], [308, 'https://app.test/a?b=%2B']);
  await reload({ rules, server: { trustedProxies: '127.0.0.1' } });
  assert.equal(await status('/a', { headers: as('alice', { 'x-forwarded-proto': 'https' }) }), 200);
});

test('a rate limit answers 429 with Retry-After, for that caller alone', async (t) => {
  const { send, status } = await guarded(t, { rules: [{ ...OPEN, rateLimit: { requests: 2, per: '1h' } }] });
  assert.deepEqual([await status('/', bob), await status('/', bob)], [200, 200]);
  const limited = await send('/', bob);
  assert.equal(limited.status, 429);
  assert.ok(Number(limited.headers['retry-after']) > 0);
  assert.equal(await status('/', alice), 200);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { guarded } from '../support/guarded.js';

const rules = [
  { path: '/', access: 'permitAll' },
  { path: '/admin/**', access: "hasRole('ADMIN')" },
  { path: '/admin/hidden', access: 'permitAll' },
  { path: '/users/{name}', access: '#name == principal.username' },
  { path: '/shop/orders', methods: 'DELETE', access: 'denyAll' },
  { path: '/shop/**', access: 'isAuthenticated()' },
  { path: '/pay', methods: 'POST', access: 'body.amount < 10' },
];

test('the list of permissions shows what is allowed and what is conditional', async (t) => {
  const { send, reload } = await guarded(t, { rules });
  const listed = async (headers) => {
    const { permissions } = (await send('/_auth/permissions', { headers })).json();
    return Object.fromEntries(permissions.map(({ path, access }) => [path, access]));
  };
  assert.deepEqual(await listed({}), { '/': 'allowed' });
  assert.deepEqual(await listed(as('bob')), {
    '/': 'allowed',
    '/users/{name}': 'conditional',
    '/shop/**': 'conditional',
    '/pay': 'conditional',
  });
  assert.equal((await listed(as('alice')))['/admin/**'], 'allowed');
  await reload({ rules: [] });
  assert.deepEqual(await listed(as('alice')), {});
});

test('a rule that the caller alone settles is not conditional', async (t) => {
  const { send } = await guarded(t, {
    rules: [
      { path: '/ops/**', access: "hasRole('ADMIN') and hasIpAddress('10.0.0.0/8')" },
      { path: '/users/{name}', access: "hasRole('ADMIN') or #name == principal.username" },
      { path: '/pay', access: "hasRole('ADMIN') or body.amount < 10" },
    ],
  });
  const listed = async (name) =>
    (await send('/_auth/permissions', { headers: as(name) })).json().permissions.map((p) => `${p.path} ${p.access}`);
  assert.deepEqual(await listed('bob'), ['/users/{name} conditional', '/pay conditional']);
  assert.deepEqual(await listed('alice'), ['/ops/** conditional', '/users/{name} allowed', '/pay conditional']);
});

test('a URL in a batch is taken as a browser would send it', async (t) => {
  const { send } = await guarded(t, { rules });
  const json = ['/shop/чай с мятой', '/shop/a#reviews', '/admin/x#/../../shop'].map((url) => ({ url }));
  const { results } = (await send('/_auth/check', { json, headers: as('bob') })).json();
  assert.deepEqual(
    results.map(({ allowed }) => allowed),
    [true, true, false],
  );
});

test('a batch is answered as the requests themselves would be, and reaches no backend', async (t) => {
  const { send, status, backend } = await guarded(t, { rules });
  const questions = [
    'GET /users/bob',
    'GET /users/alice',
    'GET /Admin/',
    'DELETE /shop/orders',
    'PUT /shop/a?b',
    'GET /shop/../admin',
  ]
    .map((line) => line.split(' '))
    .map(([method, url]) => ({ method, url }));
  const headers = as('bob');
  const { results } = (await send('/_auth/check', { json: questions, headers })).json();
  assert.deepEqual(backend.seen, []);
  assert.deepEqual(
    results.map(({ allowed }) => allowed),
    [true, false, false, false, true, false],
  );
  for (const { method, url, allowed } of results)
    assert.equal((await status(url, { method, headers })) === 200, allowed);
  const [pay] = (await send('/_auth/check', { json: { requests: [{ method: 'post', url: '/pay' }] }, headers })).json()
    .results;
  assert.deepEqual(pay, { method: 'POST', url: '/pay', allowed: false, conditional: true });
  for (const json of [{}, [{ url: 1 }], Array(201).fill({ url: '/' })]) {
    assert.equal((await send('/_auth/check', { json })).json().code, 'bad_batch');
  }
});

test('nothing under /_auth/ is forwarded', async (t) => {
  const { status, backend } = await guarded(t, { rules: [{ path: '/**', access: 'permitAll' }] });
  assert.deepEqual([await status('/_auth/other'), await status('/_auth/check')], [404, 405]);
  assert.deepEqual(backend.seen, []);
});

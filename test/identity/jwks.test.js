import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Resources } from '../../dist/core/resources.js';
import { startBackend } from '../support/http.js';
import { buildIdentity, controlClock } from '../support/identity.js';
import { createSigner, ISSUER } from '../support/jwt.js';
import { until } from '../support/wait.js';

const [first, second] = [createSigner('RS256', 'first'), createSigner('ES256', 'second')];

async function start(t, keys, more = {}, given = {}) {
  const published = { status: 200, body: { keys } };
  const server = await startBackend((_request, response) => {
    response.writeHead(published.status).end(JSON.stringify(published.body));
  });
  t.after(server.stop);
  const settings = { type: 'jwt', jwksUrl: `${server.url}/jwks`, issuer: ISSUER, audience: 'shop', ...more };
  return { published, seen: server.seen, settings, ...(await buildIdentity(t, settings, given)) };
}

const fetches = (context, outcome) => context.metric('gatehouse_jwks_fetches_total', { outcome });

test('building fetches nothing, and the first tokens share one fetch', async (t) => {
  const { bearer, seen } = await start(t, [first.jwk]);
  assert.match(bearer(await first.sign({ iss: 'other' })).cause, /issuer/);
  assert.equal(seen.length, 0);
  const tokens = await Promise.all(['a', 'b', 'c'].map((sub) => first.sign({ sub })));
  const names = (await Promise.all(tokens.map(bearer))).map(({ principal }) => principal.name);
  assert.deepEqual(names, ['a', 'b', 'c']);
  assert.equal(seen.length, 1);
});

test('a new key works at its first use, even among made-up key ids, which share one fetch', async (t) => {
  const { bearer, published, seen } = await start(t, [first.jwk]);
  const madeUp = await Promise.all(Array.from({ length: 100 }, (_, i) => second.sign({}, { kid: `k${i}` })));
  const rotated = await second.sign();
  await bearer(await first.sign());
  published.body.keys.push(second.jwk);
  const answers = await Promise.all([...madeUp, rotated].map(bearer));
  assert.equal(answers.pop().outcome, 'identified');
  for (const { cause } of answers) assert.match(cause, /no key fits/);
  assert.equal(seen.length, 2);
});

test('a new key works when tokens carry no key id', async (t) => {
  const [old, next] = [createSigner(), createSigner()];
  const { bearer, published } = await start(t, [old.jwk], { refresh: '100ms' });
  await bearer(await old.sign());
  published.body.keys.push(next.jwk);
  assert.equal((await bearer(await next.sign())).outcome, 'identified');
});

test('a cached token outlasts a refresh that only reorders the keys, but not the removal of its key', async (t) => {
  const { bearer, published, context } = await start(t, [first.jwk, second.jwk], { refresh: '100ms' });
  context.resources.start();
  const [removed, kept] = [await first.sign(), await second.sign()];
  const { principal } = await bearer(removed);
  await bearer(kept);
  const twoRefreshes = (from = fetches(context, 'ok')) => until(() => fetches(context, 'ok') >= from + 2);
  published.body.keys.reverse();
  await twoRefreshes();
  assert.equal(bearer(removed).principal, principal);
  published.body.keys = [second.jwk];
  await twoRefreshes();
  assert.match((await bearer(removed)).cause, /no key fits/);
  assert.equal((await bearer(kept)).outcome, 'identified');
});

test('the last good keys serve for a bounded time, then it is an outage, which ends by itself', async (t) => {
  const advance = controlClock(t);
  const { bearer, published, context } = await start(t, [first.jwk], { refresh: '100ms', maxStale: '10m' });
  context.resources.start();
  const token = await first.sign();
  await bearer(token);
  published.status = 500;
  await until(() => fetches(context, 'failed') > 0);
  advance(9 * 60_000);
  assert.equal(bearer(token).outcome, 'identified');
  assert.equal((await bearer(await first.sign({ sub: 'bob' }))).outcome, 'identified');
  await assert.rejects(async () => bearer(await second.sign()), { name: 'Unavailable' });
  advance(2 * 60_000);
  await assert.rejects(async () => bearer(token), { name: 'Unavailable', message: /answered 500/ });
  assert.match(context.lines[0].cause, /\/jwks answered 500/);
  published.status = 200;
  await until(async () => (await bearer(token)).outcome === 'identified');
});

test('an answer that is not a key set is an outage', async (t) => {
  const { bearer, published } = await start(t, []);
  published.body = { issuer: ISSUER };
  await assert.rejects(bearer(await first.sign()), { name: 'Unavailable', message: /not a key set/ });
});

test('unusable keys do not hide a good one, and encryption keys verify nothing', async (t) => {
  const keys = [null, { kty: 'RSA', kid: 'first', n: '!' }, { kty: 'new' }, first.jwk, { ...second.jwk, use: 'enc' }];
  const { bearer } = await start(t, keys, { refresh: '100ms' });
  assert.equal((await bearer(await first.sign())).outcome, 'identified');
  assert.equal((await bearer(await second.sign())).outcome, 'rejected');
});

test('keys outlive a reload while the provider is down, and the new settings apply to old tokens', async (t) => {
  const resources = new Resources();
  const { bearer, published, settings, context } = await start(t, [first.jwk], {}, { resources });
  const token = await first.sign({ email: 'alice@shop.test' });
  await bearer(token);
  published.status = 500;
  const reloaded = await buildIdentity(t, { ...settings, name: 'email' }, { resources });
  await context.resources.release();
  assert.equal((await reloaded.bearer(token)).principal.name, 'alice@shop.test');
});

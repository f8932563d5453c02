import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildIdentity } from '../support/identity.js';
import { createSigner, ISSUER } from '../support/jwt.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { openTestStore } from '../support/store.js';
import { until } from '../support/wait.js';

const signer = createSigner();
const base = { type: 'jwt', publicKey: signer.publicPem, issuer: ISSUER, audience: 'shop' };

test('a JWT counts only while its key is in Redis', needsRedis, async (t) => {
  const redis = await startRedis();
  t.after(redis.stop);
  const { store } = openTestStore(t, { url: redis.url, timeout: '1s' });
  const build = (requireKey) => buildIdentity(t, { ...base, requireKey }, { context: { store } });
  const { bearer } = await build('jwt:{sub}:{jti}');
  const token = await signer.sign({ jti: 7 });
  await until(async () => /revoked/.test((await bearer(token)).cause));
  assert.match((await bearer(await signer.sign())).cause, /lacks a claim/);

  await redis.client.set('jwt:alice:7', '');
  await until(() => {
    const answer = bearer(token);
    Promise.resolve(answer).catch(() => {});
    return answer.outcome === 'identified';
  }, 'an answer from the cache');
  await redis.client.del('jwt:alice:7');
  await until(async () => /revoked/.test((await bearer(token)).cause));

  await redis.client.hset(`online:${token}`, 'since', 'today');
  const byToken = await build('online:{token}');
  await until(async () => (await byToken.bearer(token)).outcome === 'identified');
  await redis.stop();
  await until(() => assert.rejects(async () => byToken.bearer(token), { name: 'Unavailable' }).then(() => true));
});

test('a key that names no claim, and having no Redis, are reported at load', async (t) => {
  const { problems } = await buildIdentity(t, { ...base, requireKey: 'jwt' }, { context: openTestStore(t) });
  assert.match(problems, /^error: the key is the same for every token\nwarning: .*there is no Redis/);
});

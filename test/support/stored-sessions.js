import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, before } from 'node:test';
import { identitySchema } from '../../dist/identity/kinds.js';
import { openStore, redisSchema } from '../../dist/store/open-store.js';
import { requestOf, settingsOf, testContext } from './context.js';
import { startRedis } from './redis.js';

/** What identities are built in, on the Redis at `url` or else the in-process store. End with `resources.release()`. */
export function identityContext(url) {
  const context = testContext();
  const store = openStore(url && settingsOf(redisSchema, url), context);
  return { ...context, store, database: undefined, hasTrustedProxies: false, asksForCertificates: false };
}

/** Builds one entry of `identity:`, and gives a function from a request's headers and target to the answer. */
export async function identityOf(entry, context) {
  const identifier = await settingsOf(identitySchema, entry, context.problems).create(context);
  context.resources.start();
  return (headers, target, more) => identifier.identify(requestOf({ headers, target, ...more }));
}

export const AMBIGUOUS = 'ambiguous_credentials';

const FIXTURES = new URL('../fixtures/legacy-sessions/', import.meta.url);

export const fixture = (path) => readFileSync(new URL(path, FIXTURES));

/** A session that a real framework wrote, such as `spring-jdk/user-v5`. */
export const sample = (name) => JSON.parse(fixture(`frameworks/${name}.json`));

export const sampleNames = readdirSync(new URL('frameworks', FIXTURES), { recursive: true })
  .filter((path) => path.endsWith('.json'))
  .map((path) => path.slice(0, -'.json'.length));

/** The entry of `identity:` that reads a sample: its type, and its secret if it has one. */
export function entryFor(name) {
  const { secret } = sample(name);
  return { type: name.startsWith('ruoyi') ? 'ruoyi' : `${/^[a-z]+/.exec(name)[0]}-session`, ...(secret && { secret }) };
}

export async function loadSample(client, { redis }) {
  for (const { key, base64, fields } of redis) {
    await client.del(key);
    if (!fields) await client.set(key, Buffer.from(base64, 'base64'));
    for (const [field, value] of Object.entries(fields ?? {}))
      await client.hset(key, field, Buffer.from(value, 'base64'));
  }
}

/** Gives the tests of a suite a throwaway Redis as `client` and `url`, and `identity(entry)` to read from it. */
export function withRedis() {
  const suite = { identity: (entry) => identityOf(entry, suite.context) };
  let redis;
  before(async () => {
    redis = await startRedis();
    Object.assign(suite, { client: redis.client, url: redis.url, context: identityContext(redis.url) });
  });
  after(async () => {
    await suite.context.resources.release();
    await redis.stop();
  });
  return suite;
}

/** The user's name, or the reason why there is none, or the code of the refusal. */
export async function verdictOf(identify, ...request) {
  try {
    const answer = await identify(...request);
    return answer.principal?.name ?? answer.reason ?? answer.outcome;
  } catch (error) {
    if (error.refusal) return error.refusal.code;
    throw error;
  }
}

/** Each row holds the expected verdict, the headers, and optionally the target. */
export async function assertVerdicts(identify, rows) {
  for (const [expected, ...request] of rows) {
    assert.equal(await verdictOf(identify, ...request), expected, JSON.stringify(request).slice(0, 300));
  }
}

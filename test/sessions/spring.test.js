import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { before, describe, test } from 'node:test';
import { needsRedis } from '../support/redis.js';
import { AMBIGUOUS, assertVerdicts, fixture, verdictOf, withRedis } from '../support/stored-sessions.js';
import { until } from '../support/wait.js';

const contexts = JSON.parse(fixture('spring-contexts.json'));
const CONTEXT = 'sessionAttr:SPRING_SECURITY_CONTEXT';
const base64 = (text) => Buffer.from(text).toString('base64');
const keyOf = (id) => `spring:session:sessions:${id}`;
const cookieOf = (id) => ({ cookie: `SESSION=${base64(id)}` });

describe('spring-session', needsRedis, () => {
  const redis = withRedis();
  let identify;
  before(async () => {
    identify = await redis.identity({ type: 'spring-session' });
  });

  async function store(name, { serializer = 'jdk', id = randomUUID(), ...fields } = {}) {
    const { jdk, jackson } = contexts[name];
    const context = serializer === 'jdk' ? Buffer.from(jdk, 'base64') : JSON.stringify(jackson);
    const times = { creationTime: 1, lastAccessedTime: Date.now(), maxInactiveInterval: 1800 };
    await redis.client.hset(keyOf(id), { ...times, [CONTEXT]: context, ...fields });
    return id;
  }

  for (const serializer of ['jdk', 'jackson']) {
    const cookieFor = async (name) => cookieOf(await store(name, { serializer }));

    test(`each sort of token gives its user, or nobody (${serializer})`, async () => {
      for (const [name, expected] of Object.entries({
        password: 'ines',
        'remember-me': 'ines',
        'former oauth': 'ines',
        saml: 'ines@example.com',
        oauth2: '583231',
        oidc: 'u-1',
        'anonymous subclass': 'visitor',
        'not authenticated': 'visitor',
        halfway: 'visitor',
        empty: 'visitor',
        'custom principal': 'no_name',
      })) {
        const cookie = await cookieFor(name);
        assert.equal(await verdictOf(identify, cookie), expected, name);
        assert.equal((await identify(cookie)).principal?.rememberMe === true, name === 'remember-me', name);
      }
    });

    test(`an OIDC user's claims are attributes (${serializer})`, async () => {
      const { authorities, attributes } = (await identify(await cookieFor('oidc'))).principal;
      assert.deepEqual(
        [authorities, attributes.email, attributes.claims.sub, attributes.attributes.iss],
        [['OAUTH2_USER'], 'ines@example.com', 'u-1', 'https://id.example.com/realm'],
      );
    });

    test(`paths start at the principal (${serializer})`, async () => {
      const cookie = await cookieFor('custom principal');
      for (const [paths, authorities] of [
        [{ name: 'login' }, ['ROLE_ENUM']],
        [{ name: 'login', authorities: 'groups.code' }, ['staff']],
      ]) {
        const { principal } = await (await redis.identity({ type: 'spring-session', ...paths }))(cookie);
        assert.deepEqual([principal.name, principal.authorities], ['e17', authorities]);
      }
    });
  }

  test('a passkey user is named by `name`, which in any other class may be a display name', async () => {
    const webauthn = 'org.springframework.security.web.webauthn';
    for (const [principalClass, expected] of [
      [`${webauthn}.api.ImmutablePublicKeyCredentialUserEntity`, 'ines'],
      ['com.example.Employee', 'no_name'],
    ]) {
      const principal = { '@class': principalClass, name: 'ines', displayName: 'Inês' };
      const authentication = { '@class': `${webauthn}.authentication.WebAuthnAuthentication`, principal };
      const id = await store('password', { [CONTEXT]: JSON.stringify({ authentication }) });
      assert.equal(await verdictOf(identify, cookieOf(id)), expected);
    }
  });

  test('expiry and logout follow the times in the hash', async () => {
    for (const [expected, fields] of [
      ['expired', { lastAccessedTime: Date.now() - 1_800_000 }],
      ['ines', { lastAccessedTime: 1, maxInactiveInterval: -1 }],
      ['ines', { lastAccessedTime: `["java.lang.Long",${Date.now()}]` }],
      ['logged_out', { lastAccessedTime: Date.now() + 60_000, maxInactiveInterval: 0 }],
      ['no_session', { creationTime: '' }],
      ['unreadable', { maxInactiveInterval: '[]' }],
      ['unknown_encoding', { [CONTEXT]: Buffer.from([1, 0, 111]) }],
    ]) {
      assert.equal(
        await verdictOf(identify, cookieOf(await store('password', fields))),
        expected,
        JSON.stringify(fields),
      );
    }
    const id = await store('password');
    await redis.client.hdel(keyOf(id), 'lastAccessedTime');
    assert.equal(await verdictOf(identify, cookieOf(id)), 'no_session');
  });

  test('a cached session expires by the clock alone', async (t) => {
    const now = Date.now();
    const cookie = cookieOf(await store('password', { lastAccessedTime: now }));
    await until(() => identify(cookie).principal);
    const clock = t.mock.method(Date, 'now', () => now + 1_799_999);
    assert.equal(identify(cookie).outcome, 'identified');
    clock.mock.mockImplementation(() => now + 1_800_000);
    assert.equal(identify(cookie).reason, 'expired');
  });

  test('the context is decoded again only when its bytes change', async () => {
    const id = await store('password');
    const first = await identify(cookieOf(id));
    await redis.client.hset(keyOf(id), { maxInactiveInterval: 0 });
    await until(async () => (await verdictOf(identify, cookieOf(id))) === 'logged_out');
    await store('password', { id, 'sessionAttr:cart': 'other' });
    await until(async () => (await identify(cookieOf(id))) === first, 'the very same answer');
    await store('oidc', { id });
    await until(async () => (await verdictOf(identify, cookieOf(id))) === 'u-1');
  });

  test('the id is found in each of its wrappings, and a neighbouring key in none', async () => {
    const [id, custom] = [await store('password'), await store('password', { id: 'A1'.repeat(16) })];
    await store('password', { id: `expires:${id}` });
    await assertVerdicts(identify, [
      ['ines', { cookie: `SESSION=${id}` }],
      ['ines', { cookie: `SESSION="${id}.node1"` }],
      ['ines', cookieOf(`${id}.node1`)],
      ['ines', { 'X-Auth-Token': id }],
      ['ines', cookieOf(custom)],
      ['ines', { 'X-Auth-Token': custom }],
      ['malformed', cookieOf(`expires:${id}`)],
      ['malformed', { cookie: `SESSION=expires:${id}` }],
      ['malformed', { cookie: `SESSION=${'a'.repeat(8192)}` }],
      ['absent', { 'X-Auth-Token': `expires:${id}` }],
    ]);
  });

  test('a second session is refused in any carrier, whatever `from` lists', async () => {
    const [id, other] = [await store('password'), await store('oidc')];
    const [first, second] = [await store('password', { id: 'a1'.repeat(16) }), 'b2'.repeat(16)];
    for (const from of [undefined, 'cookie:SESSION']) {
      await assertVerdicts(await redis.identity({ type: 'spring-session', ...(from && { from }) }), [
        [AMBIGUOUS, { ...cookieOf(id), 'X-Auth-Token': other }],
        [AMBIGUOUS, { ...cookieOf(id), 'X-Auth-Token': first }],
        [AMBIGUOUS, { ...cookieOf(first), 'X-Auth-Token': second }],
        [AMBIGUOUS, { cookie: `SESSION=${base64(id)}; SESSION=${base64(other)}` }],
        [AMBIGUOUS, { cookie: `a=1, SESSION=${other}; SESSION=${id}` }],
        ['ines', { cookie: `SESSION=${base64(id)}; SESSION=${id}; JSESSIONID=${other}`, 'X-Auth-Token': id }],
        [
          'ines',
          { ...cookieOf(id), 'X-Auth-Token': 'an-api-key-of-another-program', authorization: `Bearer ${other}` },
        ],
      ]);
    }
    await assertVerdicts(await redis.identity({ type: 'spring-session', from: 'header:X-Auth-Token' }), [
      [AMBIGUOUS, { ...cookieOf(other), 'X-Auth-Token': id }],
      ['absent', cookieOf(id)],
    ]);
  });

  test('the aliases of 1.x are chosen by _s, and refused where a form could choose', async () => {
    const aliases = `0 ${await store('password')} 1 ${await store('oidc')}`;
    const cookie = `SESSION="${aliases}"`;
    const form = { cookie, 'content-type': 'application/x-www-form-urlencoded' };
    await assertVerdicts(identify, [
      ['ines', { cookie }],
      ['u-1', { cookie }, '/?_s=1'],
      ['u-1', cookieOf(aliases), '/?%5Fs=%31'],
      ['ines', { cookie }, '/?_s=no+alias'],
      ['no_session', { cookie }, '/?_s=2'],
      [AMBIGUOUS, { cookie }, '/?_s=0&_s=1'],
      [AMBIGUOUS, form],
      ['u-1', form, '/?_s=1'],
      ['malformed', { cookie: `SESSION="${aliases.replace(' 1 ', ' 0 ')}"` }],
    ]);
  });
});

import assert from 'node:assert/strict';
import { createHmac, randomBytes, randomUUID } from 'node:crypto';
import { describe, test } from 'node:test';
import { signingKeyOf } from '../../dist/identity/sessions/ruoyi-token.js';
import { needsRedis } from '../support/redis.js';
import {
  AMBIGUOUS,
  assertVerdicts,
  fixture,
  loadSample,
  sample,
  verdictOf,
  withRedis,
} from '../support/stored-sessions.js';

describe('the frameworks', needsRedis, () => {
  const redis = withRedis();
  const newId = () => randomBytes(16).toString('hex');

  describe('ruoyi', () => {
    const admin = sample('ruoyi/fastjson2-admin');
    const entry = { type: 'ruoyi', secret: admin.secret };
    const token = admin.request.headers.authorization.slice('Bearer '.length);
    function sign(claims, { alg = 'HS512', key = signingKeyOf(admin.secret) } = {}) {
      const signed = [{ alg }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
      return `${signed}.${createHmac(`sha${alg.slice(2)}`, key)
        .update(signed)
        .digest('base64url')}`;
    }
    async function principalOf(value, claim = 'login_user_key') {
      const id = randomUUID();
      await redis.client.set(`login_tokens:${id}`, value);
      return (await (await redis.identity(entry))({ authorization: sign({ [claim]: id }) })).principal;
    }

    test('role keys are roles, and its two wildcards are honoured', async () => {
      await loadSample(redis.client, admin);
      const { principal } = await (await redis.identity(entry))(admin.request.headers);
      assert.deepEqual(
        [principal.roles, principal.hasEveryRole, principal.hasEveryPermission],
        [['admin'], true, true],
      );
    });

    test('a disabled role grants nothing', async () => {
      const roles = '[{"roleKey":"admin","status":"1"},{"roleKey":"common","status":"0"}]';
      const user = await principalOf(`{"permissions":Set["a:b:*"],"user":{"userName":"li","roles":${roles}}}`);
      assert.deepEqual(
        [user.name, user.roles, user.hasEveryRole, user.hasEveryPermission],
        ['li', ['common'], false, false],
      );
    });

    test("reads RuoYi-Cloud's claims and fields", async () => {
      const sysUser = '{"roles":[{"roleKey":"off","status":"1"}]}';
      const value = `{"username":"li","userid":2L,"roles":Set["common","off"],"permissions":Set["a:b:c"],"sysUser":${sysUser}}`;
      const user = await principalOf(value, 'user_key');
      assert.deepEqual([user.name, user.roles, user.authorities], ['li', ['common'], ['a:b:c']]);
    });

    test('takes only HS512 under the derived key', async () => {
      await loadSample(redis.client, admin);
      const claims = { login_user_key: admin.redis[0].key.slice('login_tokens:'.length) };
      assert.equal(signingKeyOf('abcdefghijklmnopqrstuvwxyz').length, 18);
      await assertVerdicts(await redis.identity(entry), [
        ['he.lan', { authorization: sign(claims) }],
        ['wrong_secret', { authorization: sign(claims, { key: admin.secret }) }],
        ['wrong_secret', { authorization: sign(claims).replace(/[^.]+$/, '') }],
        ['malformed', { authorization: sign(claims, { alg: 'HS256' }) }],
        ['malformed', { authorization: sign({ login_user_key: `x:${claims.login_user_key}` }) }],
        ['expired', { authorization: sign({ ...claims, exp: 1 }) }],
        ['absent', { authorization: `Bearer ${sign({ sub: 'another program' })}` }],
        ['absent', { cookie: `Admin-Token=${token}` }],
        ['he.lan', { authorization: `Bearer ${token}`, cookie: 'Admin-Token=stale' }],
      ]);
    });

    test('refuses a second token that the application would accept, however it is spelt', async () => {
      await loadSample(redis.client, admin);
      const other = sign({ login_user_key: randomUUID() });
      const cookie = `Admin-Token=${token}`;
      await assertVerdicts(await redis.identity({ ...entry, from: ['bearer', 'cookie:Admin-Token'] }), [
        [AMBIGUOUS, { cookie, authorization: other }],
        [AMBIGUOUS, { cookie, authorization: `Bearer ${other}!` }],
        [AMBIGUOUS, { cookie, authorization: `Bearer ${other.replace('.ey', '.eBearer y')}` }],
        [AMBIGUOUS, { authorization: [other, `Bearer ${token}`] }],
        ['he.lan', { cookie, authorization: [token, `Bearer ${token}`] }],
        ['he.lan', { cookie, authorization: 'Bearer unrelated' }],
      ]);
    });
  });

  describe('express-session', () => {
    async function cookieFor(session, secret = 'new') {
      const id = newId();
      await redis.client.set(`sess:${id}`, JSON.stringify({ cookie: { expires: '2001-01-01T00:00:00Z' }, ...session }));
      const signature = createHmac('sha256', secret).update(id).digest('base64').replace(/=+$/, '');
      return { cookie: `connect.sid=${encodeURIComponent(`s:${id}.${signature}`)}` };
    }

    test('any listed secret may sign, and `passport.user` decides who is signed in', async () => {
      const signedIn = await cookieFor({ passport: { user: 'a' } });
      await assertVerdicts(await redis.identity({ type: 'express-session', secret: ['new', 'old'] }), [
        ['a', { cookie: decodeURIComponent(signedIn.cookie) }],
        ['b', await cookieFor({ passport: { user: 'b' } }, 'old')],
        ['wrong_secret', await cookieFor({ passport: { user: 'c' } }, 'other')],
        ['0', await cookieFor({ passport: { user: 0 } })],
        ['7', await cookieFor({ passport: { user: { id: 7, name: 'Display Name' } } })],
        ['no_name', await cookieFor({ passport: { user: { email: 'a@example.com' } } })],
        ['visitor', await cookieFor({ passport: {} })],
        ['visitor', await cookieFor({ passport: { user: '' } })],
        [AMBIGUOUS, { cookie: `connect.sid=s:x.y; ${signedIn.cookie}` }],
      ]);
    });

    test("another `name` works without Passport, but not after Passport's logout", async () => {
      const identify = await redis.identity({ type: 'express-session', secret: 'new', name: 'account.login' });
      const account = { login: 'a', roles: ['r'] };
      assert.deepEqual((await identify(await cookieFor({ account }))).principal.authorities, ['r']);
      assert.equal(await verdictOf(identify, await cookieFor({ account, passport: {} })), 'visitor');
    });
  });

  async function cookieFor(name, prefix, value) {
    const id = newId();
    await redis.client.set(prefix + id, value);
    return { cookie: `${name}=${id}` };
  }

  async function assertEncodingsNamed(file, type, cookieName, prefix) {
    const identify = await redis.identity({ type });
    for (const { base64, unknown } of JSON.parse(fixture(file)).filter((entry) => entry.unknown)) {
      const { reason, cause } = await identify(await cookieFor(cookieName, prefix, Buffer.from(base64, 'base64')));
      assert.equal(reason, 'unknown_encoding');
      assert.match(cause, new RegExp(`found .*${unknown}`));
    }
  }

  describe('php-session', () => {
    const php = (value, prefix = 'PHPREDIS_SESSION:') => cookieFor('PHPSESSID', prefix, value);

    test('tries the usual places for a name, and warns that it does', async () => {
      await assertVerdicts(await redis.identity({ type: 'php-session' }), [
        ['7', await php('user_id|i:7;')],
        ['8', await php('user|a:1:{s:2:"id";i:8;}', 'PHPREDIS_CLUSTER_SESSION:')],
        ['visitor', await php('user_id|i:0;')],
        ['visitor', await php('username|b:0;')],
      ]);
      assert.match(redis.context.problems.all.at(-1).cause, /PHP has no standard place/);
    });

    test('a list of roles may have gaps', async () => {
      const identify = await redis.identity({ type: 'php-session', name: 'login' });
      const { principal } = await identify(await php('login|s:1:"a";roles|a:2:{i:1;s:1:"x";i:5;s:1:"y";}'));
      assert.deepEqual(principal.authorities, ['x', 'y']);
    });

    test('refuses a second id under any name that PHP takes for the cookie', async () => {
      const { cookie } = await cookieFor('my_app', 'PHPREDIS_SESSION:', 'username|s:1:"a";');
      const names = ['my.app', 'my app', 'my[app', '%6Dy%5fapp', '+my+app', 'my_app%00x'];
      await assertVerdicts(await redis.identity({ type: 'php-session', from: 'cookie:my_app' }), [
        ...names.map((name) => [AMBIGUOUS, { cookie: `${name}=${newId()}; ${cookie}` }]),
        ...names.map((name) => [AMBIGUOUS, { cookie }, `/?a=1&${name}=${newId()}`]),
        ['a', { cookie: `my_apps=1; not_my_app=2; PHPSESSID=3; my_app; ${cookie}` }, `/?${cookie}&q=my_app=4`],
      ]);
    });

    test('names the encodings that it does not read', () =>
      assertEncodingsNamed('php-sessions.json', 'php-session', 'PHPSESSID', 'PHPREDIS_SESSION:'));
  });

  describe('django-session', () => {
    const PREFIX = ':1:django.contrib.sessions.cache';

    test("reads django-redis's JSON, and refuses a second id in Python's cookie syntax", async () => {
      const { cookie } = await cookieFor('sessionid', PREFIX, '{"_auth_user_id":"42"}');
      await assertVerdicts(await redis.identity({ type: 'django-session' }), [
        ['42', { cookie }],
        [AMBIGUOUS, { cookie: `${cookie}; sessionid="\\141${newId().slice(1)}"` }],
        [AMBIGUOUS, { cookie: `${cookie}; \xe2\x80\x80sessionid\xc2\x85=${newId()}` }],
        ['malformed', { cookie: cookie.replace('=', '=d_db') }],
      ]);
    });

    test('another `name` does not sign a visitor in', async () => {
      await assertVerdicts(await redis.identity({ type: 'django-session', name: 'email' }), [
        ['e', await cookieFor('sessionid', PREFIX, '{"_auth_user_id":"42","email":"e"}')],
        ['visitor', await cookieFor('sessionid', PREFIX, '{"email":"e"}')],
      ]);
    });

    test('names the encodings that it does not read', () =>
      assertEncodingsNamed('pickles.json', 'django-session', 'sessionid', PREFIX));
  });
});

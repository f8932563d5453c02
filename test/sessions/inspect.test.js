import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { identitySchema } from '../../dist/identity/kinds.js';
import { inspect as inspectAll } from '../../dist/identity/sessions/inspect.js';
import { settingsOf } from '../support/context.js';
import { needsRedis } from '../support/redis.js';
import { loadSample, sample, withRedis } from '../support/stored-sessions.js';

describe('inspecting a credential', needsRedis, () => {
  const redis = withRedis();

  async function inspect(entry, text, context = redis.context) {
    const { type, from, create } = settingsOf(identitySchema, entry);
    const [inspection] = await inspectAll(text, [{ kind: type, from, identifier: await create(context) }]);
    return inspection;
  }

  async function inspectSample(name, entry, change = (text) => text) {
    const { secret, request } = sample(name);
    await loadSample(redis.client, sample(name));
    return inspect({ ...(secret && { secret }), ...entry }, change(Object.values(request.headers)[0]));
  }

  const valuesOf = ({ paths }) => Object.fromEntries(paths.map(({ path, value }) => [path, value]));
  const spring = { type: 'spring-session' };

  test('shows the principal and its paths, however the credential is pasted', async () => {
    for (const change of [undefined, (text) => text.slice('SESSION='.length), (text) => `Cookie: a=1; ${text}\n`]) {
      const report = JSON.parse(JSON.stringify(await inspectSample('spring-jdk/custom-user-v5', spring, change)));
      assert.deepEqual(report.principal, { name: 'wang.meiling', authorities: ['ROLE_STAFF', 'report:read'] });
      assert.equal(report.key, 'spring:session:sessions:{token}');
      const values = valuesOf(report);
      assert.deepEqual(
        [values['dept.name'], values.snowflakeId, values['dept.manager']],
        ['"研发部"', '1790123456789012345', '(same as the root)'],
      );
    }
    for (const change of [undefined, (text) => text.slice('Bearer '.length), (text) => `Authorization: ${text}`]) {
      assert.equal((await inspectSample('ruoyi/fastjson1-user', { type: 'ruoyi' }, change)).principal.name, 'sun.qiao');
    }
  });

  test('says why there is no principal', async () => {
    for (const [reason, name, entry, change] of [
      ['logged_out', 'spring-jdk/logged-out-v7', spring],
      ['visitor', 'spring-jdk/no-context-v7', spring],
      ['no_name', 'spring-jdk/user-v5', { ...spring, name: 'login' }],
      ['malformed', 'spring-jdk/user-v5', spring, () => '*'],
      ['ambiguous', 'spring-jdk/user-v5', spring, (text) => `${text}; SESSION=other`],
      ['other_carrier', 'spring-jdk/user-v5', spring, (text) => `J${text.replace('=', 'ID=')}`],
      ['wrong_secret', 'express-session/wrong-secret', { type: 'express-session' }],
      ['no_session', 'ruoyi/logged-out', { type: 'ruoyi' }],
      ['unknown_encoding', 'php/scalars', { type: 'redis', from: 'cookie:PHPSESSID', key: 'PHPREDIS_SESSION:{token}' }],
    ]) {
      const { principal, problem } = await inspectSample(name, entry, change);
      assert.deepEqual([principal, problem.reason], [undefined, reason]);
    }
    await redis.client.rpush('session:a-list', 'x');
    assert.equal((await inspect({ type: 'redis' }, 'a-list')).problem.reason, 'wrong_type');
  });

  test('gives the verdict of the sql look-up', async () => {
    const django = sample('django/logged-in');
    await loadSample(redis.client, django);
    const entry = { type: 'django-session', sql: { user: 'select username, is_active from auth_user where id = ?' } };
    const inspectWith = (row) => {
      const database = { query: async () => ({ columns: ['username', 'is_active'], rows: [row] }) };
      return inspect(entry, django.request.headers.cookie, { ...redis.context, database });
    };
    assert.equal((await inspectWith(['ines', true])).principal.name, 'ines');
    const disabled = await inspectWith(['ines', false]);
    assert.deepEqual([disabled.problem.reason, valuesOf(disabled)._auth_user_id], ['rejected', '"6301"']);
  });

  test('finds the right prefix', async () => {
    const { problem } = await inspectSample('spring-jdk/user-v5', { ...spring, key: 'shop:sessions:{token}' });
    assert.deepEqual([problem.reason, problem.fix], ['wrong_prefix', 'set `key: "spring:session:sessions:{token}"`']);
  });

  test('hides secrets by name, by form and by repetition, and keeps text off the terminal', async () => {
    const session = {
      user: { login: 'ines', password: 'SECRET-one', stored: '$2a$10$SECRET', credentials: { any: 'SECRET' } },
      _csrf: 'SECRET-two',
      copy: 'SECRET-two',
      pin: 1234,
      nested: 'a:1:{s:2:"pw";s:6:"SECRET";}',
      link: '/?id=the-SECRET-id',
      'a.b': '\x1b[2J\x9b',
    };
    await redis.client.set('session:the-SECRET-id', JSON.stringify(session));
    const report = await inspect({ type: 'redis' }, 'the-SECRET-id');
    assert.doesNotMatch(JSON.stringify(report), /SECRET|1234/);
    const values = valuesOf(report);
    assert.deepEqual(
      [values['user.login'], values._csrf, values['/a.b']],
      ['"ines"', '(hidden)', '"\\u001b[2J\\u009b"'],
    );

    for (const [name, type, path] of [
      ['ruoyi/fastjson1-user', 'ruoyi', 'user.password'],
      ['django/logged-in', 'django-session', '_auth_user_hash'],
      ['php/object-references', 'php-session', 'csrf'],
    ]) {
      assert.equal(valuesOf(await inspectSample(name, { type }))[path], '(hidden)');
    }
  });

  test('lists a bounded number of paths', async () => {
    await redis.client.set('session:big', JSON.stringify({ name: 'ines', items: Array(9000).fill(1) }));
    const { paths, truncated } = await inspect({ type: 'redis' }, 'big');
    assert.deepEqual([paths.length, truncated, valuesOf({ paths }).name], [500, true, '"ines"']);
  });
});

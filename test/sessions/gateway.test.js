import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startExpressApp } from '../support/express-app.js';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { needsPhp, startPhpApp } from '../support/php-app.js';
import { needsRedis } from '../support/redis.js';
import { entryFor, loadSample, sample, sampleNames, withRedis } from '../support/stored-sessions.js';
import { until } from '../support/wait.js';

describe('legacy sessions through the whole gateway', needsRedis, () => {
  const redis = withRedis();
  let backend;
  before(async () => {
    backend = await startBackend();
  });
  after(() => backend.stop());

  async function gatewayFor(t, identity, upstream, rules) {
    const gateway = await startGateway({ redis: redis.url, identity, routes: [{ path: '/**', upstream }], rules });
    t.after(() => gateway.stop());
    return gateway;
  }

  for (const [name, options, start] of [
    ['Express', {}, (url) => startExpressApp(url)],
    ['PHP', needsPhp, (url) => startPhpApp(url)],
    ['PHP with php_serialize', needsPhp, (url) => startPhpApp(url, { serialize_handler: 'php_serialize' })],
  ]) {
    test(`${name}: sign in through the application, reach a guarded path, sign out, be refused`, options, async (t) => {
      const app = await start(redis.url);
      t.after(() => app.stop());
      const gateway = await gatewayFor(t, app.identity, app.url, [
        { path: ['/login', '/logout', '/home'], access: 'permitAll' },
        { path: '/reports', access: "hasAuthority('auditor')" },
        { path: '/admin', access: "hasAuthority('admin')" },
      ]);
      const get = (path, cookie) => gateway.send(path, { headers: cookie ? { cookie } : {} });
      const cookieFrom = async (answer) => (await answer).headers['set-cookie'].at(-1).split(';')[0];
      // An application may finish its answer before it has saved the session.
      const untilStatus = (status, cookie) => until(async () => (await get('/reports', cookie)).status === status);

      const visitor = await cookieFrom(get('/home'));
      assert.equal((await get('/reports', visitor)).status, 401);

      const ines = await cookieFrom(get('/login?user=ines&roles=auditor,staff', visitor));
      await untilStatus(200, ines);
      assert.deepEqual((await get('/reports', ines)).json(), { user: 'ines', forwardedUser: 'ines' });
      assert.equal((await get('/admin', ines)).status, 403);
      assert.equal((await get('/reports', visitor)).status, 401);

      const omar = await cookieFrom(get('/login?user=omar'));
      assert.equal((await get('/reports', `${omar}; ${ines}`)).status, 400);

      assert.equal((await get('/logout', ines)).status, 200);
      await untilStatus(401, ines);
    });
  }

  for (const name of sampleNames) {
    test(`the backend is told the user of ${name}, or is not reached`, async (t) => {
      const { request, expect } = sample(name);
      await loadSample(redis.client, sample(name));
      const gateway = await gatewayFor(t, entryFor(name), backend.url, [{ path: '/**', access: 'isAuthenticated()' }]);
      const answer = await gateway.send('/', request);
      assert.equal(answer.status, expect.authenticated ? 200 : 401);
      if (!expect.authenticated) return;
      const { 'x-auth-user': user, 'x-auth-authorities': authorities = '' } = answer.json().headers;
      assert.equal(user, expect.name);
      assert.deepEqual(authorities.split(',').filter(Boolean).toSorted(), expect.authorities.toSorted());
    });
  }

  test("rules see RuoYi's roles and wildcards, and the fields of a Spring principal", async (t) => {
    for (const [name, holds, fails] of [
      ['ruoyi/fastjson1-user', "hasRole('common') and hasAuthority('system:user:list')", "hasRole('admin')"],
      ['ruoyi/fastjson2-admin', "hasRole('any') and hasAuthority('any:thing:else')", 'principal.userId == 2'],
      ['spring-jdk/custom-user-v5', "principal.dept.name == '研发部'", 'principal.snowflakeId == 1790123456789012346'],
    ]) {
      await loadSample(redis.client, sample(name));
      const rules = [
        { path: '/holds', access: holds },
        { path: '/fails', access: fails },
      ];
      const gateway = await gatewayFor(t, entryFor(name), backend.url, rules);
      const statusOf = async (path) => (await gateway.send(path, sample(name).request)).status;
      assert.deepEqual([await statusOf('/holds'), await statusOf('/fails')], [200, 403], name);
    }
  });
});

// One configuration that uses every part at once.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { ROOT, runCli } from '../support/cli.js';
import { echoBackend } from '../support/peers.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { serve } from '../support/serve.js';
import { needsPostgres, startPostgres } from '../support/sql.js';

const FOLDER = `${ROOT}test/fixtures/complete`;
const read = (name) => readFileSync(`${FOLDER}/${name}`, 'utf8');

test('it passes `check` as written, and is served on other addresses', {
  ...needsRedis,
  ...needsPostgres,
}, async (t) => {
  const [redis, database] = await Promise.all([startRedis(), startPostgres()]);
  t.after(() => Promise.all([redis.stop(), database.stop()]));
  await database.run("create table permissions as select '/wiki/**' as url, 'ROLE_EDITOR' as role, 1 as priority");
  await database.run('create table users (username text, password text, enabled boolean)');
  await redis.client.set('session:bob', JSON.stringify({ name: 'bob', roles: ['ROLE_USER'], dept: 'sales' }));
  await redis.client.hset('session:root', { name: 'root', roles: 'ROLE_ADMIN,proxy:domain:edit' });
  const variables = { REDIS_URL: redis.url, DB_URL: database.url };
  const { code, stderr } = await runCli(['check', '-c', `${FOLDER}/routes.yaml`], { env: variables });
  assert.equal(code, 0, stderr);
  assert.match(stderr, /warning: this is a placeholder, so alice cannot sign in/);

  const backend = await echoBackend(t);
  const keySet = await echoBackend(t, (_request, response) => response.end('{"keys":[]}'));
  const config = read('routes.yaml')
    .replace(/127.0.0.1:(8080|9464)/g, '127.0.0.1:0')
    .replace(/http:\/\/127.0.0.1:300\d/g, backend.url)
    .replace('https://id.example.com/jwks', keySet.url);
  const gateway = await serve(config, {
    files: { 'billing-rules.yaml': read('billing-rules.yaml') },
    variables,
  });
  t.after(gateway.stop);
  const as = (token) => ({ headers: { host: 'app.example.com', ...(token && { cookie: `sid=${token}` }) } });

  for (const [path, token, status] of [
    ['/favicon.ico', undefined, 200],
    ['/swagger-ui/index.html', 'root', 403],
    ['/users/bob', undefined, 401],
    ['/users/bob', 'bob', 200],
    ['/users/carol', 'bob', 403],
    ['/users/carol', 'root', 200],
    ['/v1/report?reportType=PROXY', 'root', 200],
    ['/v1/report?reportType=PROXY', 'bob', 403],
    ['/v1/report?reportType=OTHER', 'root', 403],
    ['/v1/report?reportType=PROXY&reportType=OTHER', 'root', 400],
    ['/billing/1', 'root', 403],
    ['/wiki/a', 'root', 200],
    ['/wiki/a', 'bob', 403],
  ]) {
    assert.equal((await gateway.send(path, as(token))).status, status, `${path} as ${token}`);
  }
  const { headers, json } = await gateway.send('/users/bob', as('bob'));
  assert.deepEqual([headers['content-security-policy'], headers['x-frame-options']], ["default-src 'self'", undefined]);
  assert.equal(json().headers['x-auth-dept'], 'sales');
  for (const password of ['...', '$2a$10$...', '{bcrypt}$2a$10$...']) {
    assert.equal((await gateway.send('/_auth/login', { json: { username: 'alice', password } })).status, 401);
  }
});

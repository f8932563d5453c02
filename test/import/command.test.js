import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp.js';
import { loaded } from './imported.js';

const cwd = fileURLToPath(new URL('../fixtures/import', import.meta.url));
const UPSTREAM = ['--upstream', 'http://127.0.0.1:1'];
const run = (...args) => runCli(['import', ...args], { cwd });

test('a project is imported without its tests; what is untranslated is listed, with exit 1', async () => {
  const { code, stdout, stderr } = await run('shop', ...UPSTREAM);
  assert.equal(code, 1);
  assert.match(stderr, /^untranslated: shop\/src\/main\/java\/shop\/Orders.java:7: `@orders.owns\(#id\)`/);
  await (await loaded(stdout)).expect({
    '/': 'all',
    '/admin/a': 'admin',
    '/orders/1': 'signed-in',
    'DELETE /orders/1': 'admin',
  });
});

test('a file that translates wholly gives exit 0', async () => {
  assert.equal((await run('shop/src/main/java/shop/Security.java', ...UPSTREAM)).code, 0);
});

test('a folder without rules gives a configuration that denies, with exit 1', async () => {
  const { code, stdout, stderr } = await run(tempFolder({ 'views.properties': '/home=index' }), ...UPSTREAM);
  assert.equal(code, 1);
  assert.match(stderr, /no rules were found/);
  await (await loaded(stdout)).expect({ '/home': 'none' });
});

test('bad usage gives exit 2, the cause and no configuration', async () => {
  for (const [args, cause] of [
    [UPSTREAM, /Name a project/],
    [['shop'], /--upstream takes/],
    [['missing', ...UPSTREAM], /missing: there is no such file/],
    [['shop', '--spring-security', 'new', ...UPSTREAM], /takes a version/],
    [['shop', '--context-path', 'a*', ...UPSTREAM], /context path/],
  ]) {
    const { code, stdout, stderr } = await run(...args);
    assert.deepEqual([code, stdout], [2, '']);
    assert.match(stderr, cause);
  }
});

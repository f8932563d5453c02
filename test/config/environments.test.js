import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, load, settingsFrom } from '../support/config.js';

const FILE = `
server: { listen: a, workers: 4 }
cors: { origins: [a, b], credentials: true }
environments:
  development:
    server: { workers: null }
    cors: { origins: [c] }
  staging:
    cors: ~
    server: { workers: "\${WORKERS}" }
  qa:
`;

test('maps merge, lists replace, and null brings back the default', async () => {
  assert.deepEqual(await settingsFrom(FILE, { environment: 'development' }), {
    server: { listen: 'a', workers: 1 },
    cors: { origins: ['c'], credentials: true },
  });
  assert.deepEqual(await settingsFrom(FILE, { environment: 'staging', variables: { WORKERS: '2' } }), {
    server: { listen: 'a', workers: 2 },
  });
});

test('two environments always exist, and the others are listed', async () => {
  assert.deepEqual((await load(FILE)).environments, ['production', 'development', 'staging', 'qa']);
  assert.equal((await settingsFrom('password: a', { environment: 'development' })).password, 'a');
});

test('an undeclared environment is refused with a suggestion', () =>
  assertRefused(FILE, [/`stagign` is not declared\n.*`staging`/], { environment: 'stagign' }));

test('a null with nothing to remove is harmless', async () => {
  assert.equal((await settingsFrom('environments: { production: { cors: null } }')).cors, undefined);
});

test('a variable that the overlay replaces need not be set', async () => {
  assert.equal((await settingsFrom('password: ${A}\nenvironments: { production: { password: b } }')).password, 'b');
});

for (const environment of ['production', 'development']) {
  test(`slips in any layer are found from ${environment}, once`, async () => {
    const refused = (content, pattern) => assertRefused(content, [pattern], { environment });
    const overlay = (lines) =>
      `cors: { origins: a }\nidentity: { type: redis }\nenvironments:\n  development:\n    ${lines}`;
    await refused(overlay('server: { lisen: a }'), /:5:15: .*`lisen`/);
    await refused(overlay('identity: { kye: a }'), /did you mean `key`/);
    await refused(overlay('server: { log: al }'), /did you mean `all`/);
    await refused(overlay('cros: null'), /did you mean `cors`/);
    await refused(overlay('cors:'), /`cors` has no value/);
    await refused(overlay('environments: {}'), /top level only/);
    await refused(overlay('policies:\n      a: b or #c'), /start of a comment/);
    await refused('rules: [{ path: /a, access: a, bad: 1 }]\nenvironments: { development: { rules: [] } }', /`bad`/);
    await refused('environments: [development]', /must be a map/);
  });
}

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { encrypt, newKey } from '../../dist/config/encryption.js';
import { assertRefused, settingsFrom } from '../support/config.js';
import { tempFolder } from '../support/temp.js';

const GATEHOUSE_KEY = newKey();
const SECRET = 'pä$$ ${word} $&';
const sealed = encrypt(SECRET, Buffer.from(GATEHOUSE_KEY, 'base64'));
const passwordOf = async (written, variables) => (await settingsFrom(`password: ${written}`, { variables })).password;

function runEncrypt(args, { input = '', env = {} } = {}) {
  const command = new URL('../../dist/cli/commands/encrypt.js', import.meta.url);
  const script = `import { run } from '${command}'; await run(${JSON.stringify(args)});`;
  return spawnSync(process.execPath, ['--input-type=module', '-e', script], { input, env, encoding: 'utf8' });
}

test('a value is decrypted whole, inside a longer one, and from a variable', async () => {
  assert.equal(await passwordOf(sealed, { GATEHOUSE_KEY }), SECRET);
  assert.equal(await passwordOf(`redis://:${sealed}@host`, { GATEHOUSE_KEY }), `redis://:${SECRET}@host`);
  assert.equal(await passwordOf('a${P}', { GATEHOUSE_KEY, P: sealed }), `a${SECRET}`);
  assert.equal(await passwordOf('select ENC(a) from b', {}), 'select ENC(a) from b');
});

test('the key can come from a file', async () => {
  const GATEHOUSE_KEY_FILE = join(tempFolder({ key: `${GATEHOUSE_KEY}\n` }), 'key');
  assert.equal(await passwordOf(sealed, { GATEHOUSE_KEY_FILE }), SECRET);
});

test('each fault of the key or the value has its own message', async () => {
  const refused = (written, variables, pattern) => assertRefused(`password: ${written}`, [pattern], { variables });
  await refused(sealed, {}, /:1:11: .*no key.*\n.*GATEHOUSE_KEY/);
  await refused(sealed, { GATEHOUSE_KEY: 'short' }, /32 bytes/);
  await refused(sealed, { GATEHOUSE_KEY_FILE: join(tempFolder(), 'key') }, /no such file/);
  await refused(sealed, { GATEHOUSE_KEY, GATEHOUSE_KEY_FILE: 'key' }, /both/);
  await refused(sealed, { GATEHOUSE_KEY: newKey() }, /another key/);
  await refused(
    sealed.replace(/(?<=v1:.{20})./, (c) => (c === 'A' ? 'B' : 'A')),
    { GATEHOUSE_KEY },
    /altered/,
  );
  for (const written of [sealed.slice(0, -9), sealed.replace('v1', 'v2'), 'ENC(G6N718UuyPE5bHyWKyuLQQ==)']) {
    await refused(written, { GATEHOUSE_KEY }, /not in the ENC\(v1:...\) format/);
  }
});

test('the command makes a key, and values that differ each time and load', async () => {
  const env = { GATEHOUSE_KEY: runEncrypt(['--new-key']).stdout.trim() };
  const [first, second] = [1, 2].map(() => runEncrypt([], { input: `${SECRET}\n`, env }).stdout);
  assert.notEqual(first, second);
  assert.equal(await passwordOf(first, env), SECRET);
});

test('the command refuses an argument, an empty secret and a missing key', () => {
  assert.match(runEncrypt(['hunter2']).stderr, /UsageError: Give the secret on standard input/);
  assert.match(runEncrypt([], { env: { GATEHOUSE_KEY } }).stderr, /CommandError: Nothing was entered/);
  assert.match(runEncrypt([], { input: 'a' }).stderr, /CommandError: there is no key/);
});

import assert from 'node:assert/strict';
import { createHash, pbkdf2Sync, scryptSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import argon2 from '@node-rs/argon2';
import bcrypt from '@node-rs/bcrypt';
import { HashQueue, PasswordChecker } from '../../dist/login/passwords/checker.js';
import { readStored } from '../../dist/login/passwords/stored.js';
import { runCli } from '../support/cli.js';
import { startLogin } from '../support/login.js';

const CASES = JSON.parse(readFileSync(new URL('../fixtures/passwords/passwords.json', import.meta.url), 'utf8'));
const digest = (algorithm, ...parts) => parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest();
const legacy = (scheme, iterations = 1) => ({ legacyPassword: { scheme, iterations } });

async function assertReads(stored, password, settings = {}, salt = undefined) {
  const read = readStored(stored, salt, settings);
  const results = await Promise.all([password, `x${password}`].map((text) => read?.matches(Buffer.from(text))));
  assert.deepEqual(results, [true, false], stored);
}

test("every password that Spring's encoders stored matches, and no other", async () => {
  for (const { stored, password, salt } of CASES) await assertReads(stored, password, legacy('MD5'), salt);
});

test('the other schemes and their variants', async () => {
  const salt = Buffer.from('0123456789abcdef');
  const short = salt.subarray(0, 8);
  const hex = (...parts) => Buffer.concat(parts).toString('hex');
  const pbkdf2Key = pbkdf2Sync('pw', `${salt}pepper`, 310_000, 32, 'sha256');
  await assertReads(`{pbkdf2@SpringSecurity_v5_8}${hex(salt, pbkdf2Key)}`, 'pw', { passwordSecret: 'pepper' });
  const scryptKey = scryptSync('pw', salt, 32, { N: 65_536, maxmem: 2 ** 27 }).toString('base64');
  await assertReads(`{scrypt@SpringSecurity_v5_8}$100801$${salt.toString('base64')}$${scryptKey}`, 'pw');
  for (const algorithm of [0, 1, 2]) {
    await assertReads(`{argon2@SpringSecurity_v5_8}${argon2.hashSync('pw', { algorithm, memoryCost: 64 })}`, 'pw');
  }
  await assertReads(`{argon2}${argon2.hashSync('pw', { version: 0, memoryCost: 64 }).replace('v=16$', '')}`, 'pw');
  await assertReads(`${bcrypt.hashSync('pw', 4)}   `, 'pw', legacy('noop'));
  await assertReads(`{bcrypt}${bcrypt.hashSync('ab'.repeat(36), 4)}`, 'ab'.repeat(50));
  await assertReads(`{SHA-1}{s}${hex(digest('sha1', 'pw{s}'))}`, 'pw');
  await assertReads(`{ldap}{sha}${digest('sha1', 'pw').toString('base64')}`, 'pw');
  await assertReads('{ldap}pw', 'pw');
  const ssha = Buffer.concat([digest('sha1', 'pw', short), short]).toString('base64');
  await assertReads(`{SSHA}${ssha}`, 'pw', legacy('ldap'));
  await assertReads(digest('sha256', digest('sha256', 'pw{7}')).toString('base64'), 'pw', legacy('SHA-256', 2), '7');
  await assertReads(hex(digest('sha512', 'pw')).toUpperCase(), 'pw', legacy('SHA-512'), '');
  await assertReads('pw', 'pw', legacy('noop'));
});

test('what is malformed, unknown or absurdly costly is not read, least of all as plain text', () => {
  const unreadable = [
    ...['', '{noop}', '{MD4}00', '{md5}00', '{MD5}', '{MD5}{salt}', '{pbkdf2}00', '{sha256}zz', '{ldap}{MD5}AA=='],
    ...[
      '{ldap}{SSHA}AA==',
      '{constructor}x',
      '$2a$10$short',
      `{bcrypt}$2a$31$${'a'.repeat(53)}`,
      '{scrypt}$e0801$AA$A',
    ],
    `{scrypt}$1e0801$AAAA$${'A'.repeat(44)}`,
    `{argon2}$argon2id$v=19$m=99999999,t=1,p=1$${'A'.repeat(22)}$${'A'.repeat(43)}`,
  ];
  for (const stored of unreadable) assert.equal(readStored(stored, undefined, legacy('noop')), undefined, stored);
  assert.equal(readStored('plain', undefined, {}), undefined);
});

test('an unknown user costs a check of the costliest password, whose result is ignored', async () => {
  const checked = [];
  const stored = (work, result) => ({ work, matches: async () => checked.push(work) && result });
  const checker = new PasswordChecker(new HashQueue(), [stored(1, true), stored(5, true)]);
  const password = Buffer.from('pw');
  async function matches(...given) {
    const check = await checker.check(...given);
    if (!check.matches) await check.evenOut();
    return check.matches;
  }
  assert.equal(await matches(password, stored(0, false)), false);
  assert.equal(await matches(password, undefined), false);
  assert.equal(await matches(password, stored(9, true)), true);
  assert.equal(await matches(password, undefined), false);
  assert.deepEqual(checked, [0, 5, 5, 9, 9]);
  assert.equal(await matches(Buffer.alloc(0), stored(9, true)), false);
});

test('the queue runs two at once, refuses past its bound, and recovers', async () => {
  const queue = new HashQueue();
  let [running, most] = [0, 0];
  async function work() {
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
  }
  const results = await Promise.allSettled(Array.from({ length: 200 }, () => queue.run(work)));
  assert.equal(results.filter(({ reason }) => reason?.refusal.code === 'login_busy').length, 70);
  assert.equal(most, 2);
  assert.equal(await queue.run(async () => 'done'), 'done');
});

test('a weak password in the file is warned about, and an unreadable one is an error that does not show it', async (t) => {
  const gateway = await startLogin(t);
  assert.match(gateway.gateway.snapshot.warnings[0].cause, /weak scheme/);
  await assert.rejects(
    gateway.reloadLogin({ users: [{ name: 'a', password: 'hunter2' }] }),
    ({ message }) => /hash-password/.test(message) && !message.includes('hunter2'),
  );
});

test('hash-password makes what the login reads, and takes no argument', async () => {
  const run = (input, ...args) => runCli(['hash-password', ...args], { input });
  const made = (await run('pässword\n')).stdout.trim();
  assert.match(made, /^\{bcrypt\}\$2b\$12\$/);
  await assertReads(made, 'pässword');
  const long = 'x'.repeat(80);
  await assertReads((await run(long)).stdout.trim(), long);
  const refused = await Promise.all([run(long, '--scheme', 'bcrypt'), run(''), run('', 'pw')]);
  assert.deepEqual(
    refused.map(({ code }) => code),
    [1, 1, 2],
  );
});

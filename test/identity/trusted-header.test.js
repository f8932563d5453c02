import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildIdentity } from '../support/identity.js';

const settings = {
  type: 'trusted-header',
  name: 'Remote-User',
  authorities: 'Remote-Groups',
  attributes: { mail: 'Remote-Email' },
};
const build = (t) => buildIdentity(t, settings, { context: { hasTrustedProxies: true } });
const proxy = { viaTrustedProxy: true };

test('a trusted proxy names the user, and equal headers give the same principal', async (t) => {
  const { identify, chain } = await build(t);
  const headers = { 'remote-user': Buffer.from('Иван').toString('latin1'), 'Remote-Groups': 'Domain Admins, dev' };
  const { principal, ambient } = identify(headers, proxy);
  assert.deepEqual(principal, { name: 'Иван', authorities: ['Domain Admins', 'dev'], attributes: { mail: null } });
  assert.equal(ambient, true);
  assert.equal(identify(headers, proxy).principal, principal);
  assert.deepEqual(identify({ ...headers, 'Remote-Groups': 'Domain Admins' }, proxy).principal.authorities, [
    'Domain Admins',
  ]);
  assert.equal(
    identify({ ...headers, 'Remote-Email': 'ren\xe9@a.test' }, proxy).principal.attributes.mail,
    'rené@a.test',
  );
  assert.deepEqual(chain.trustedHeaders, ['remote-user', 'remote-groups', 'remote-email']);
});

test('no other peer is believed, and an empty name is nobody', async (t) => {
  const { identify } = await build(t);
  assert.match(identify({ 'Remote-User': 'root' }).cause, /not come from a trusted proxy/);
  assert.equal(identify({ 'Remote-User': '', 'Remote-Groups': 'admin' }, proxy).outcome, 'absent');
  assert.equal(identify({}).outcome, 'absent');
});

test('repeated and differently spelt copies are ambiguous', async (t) => {
  const { identify } = await build(t);
  for (const headers of [
    { 'Remote-User': ['alice', 'root'] },
    { 'Remote-User': ['', 'root'] },
    { 'Remote-User': 'alice', Remote_User: 'root' },
    { Remote_User: 'root' },
    { 'Remote-User': 'alice', 'Remote.Groups': 'admin' },
    { 'Remote-User': 'alice', 'Remote-Groups': ['dev', 'admin'] },
  ]) {
    assert.throws(
      () => identify(headers, proxy),
      ({ refusal }) => refusal.code === 'ambiguous_credentials',
    );
  }
});

test('without trusted proxies it is a load error', async (t) => {
  assert.match((await buildIdentity(t, settings)).problems, /^error: no proxy is trusted/);
});

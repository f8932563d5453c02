import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { test } from 'node:test';
import { buildIdentity } from '../support/identity.js';

const key = {
  name: 'billing',
  hash: hash('sha256', 'the-key').toUpperCase(),
  authorities: 'read',
  attributes: { tenant: 7 },
};

test('a listed key names its holder; its hash and other keys do not', async (t) => {
  const { identify } = await buildIdentity(t, { type: 'api-key', keys: [key] });
  const { principal, ambient } = identify({ 'X-Api-Key': 'the-key' });
  assert.deepEqual(principal, { name: 'billing', authorities: ['read'], attributes: { tenant: 7 } });
  assert.equal(ambient, false);
  for (const sent of [key.hash, 'THE-KEY']) assert.match(identify({ 'X-Api-Key': sent }).cause, /unknown/);
  assert.equal(identify({ 'X-Api-Key': '' }).outcome, 'absent');
});

test('mistakes are load errors', async (t) => {
  for (const [settings, cause] of [
    [{}, /^error: .*needs `keys`, `query` or both/],
    [{ keys: [key, { ...key, name: 'other' }] }, /^error: .*same hash/],
    [{ keys: [{ ...key, hash: hash('sha256', '') }] }, /^error: .*no text at all/],
    [{ query: 'select ?' }, /^error: a query needs a database/],
    [{ keys: [key], sql: { user: 'select ?' } }, /^error: a query needs a database/],
    [{ query: "select name from api_keys where key_hash = '?'" }, /error: this query gives the same rows/],
    [{ keys: [key], sql: {} }, /error: there is no query/],
  ]) {
    assert.match((await buildIdentity(t, { type: 'api-key', ...settings })).problems, cause);
  }
});

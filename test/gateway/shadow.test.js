import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { guarded } from '../support/guarded.js';

const admin = { id: 'admin', path: '/admin/**', access: "hasRole('ADMIN')" };

test('in shadow mode everything is decided and recorded, and forwarded all the same', async (t) => {
  const { send, status, logOf, metric } = await guarded(t, { shadow: true, rules: [admin] });
  const answer = await send('/admin/x', { headers: as('bob') });
  assert.equal(answer.json().headers['x-auth-user'], 'bob');
  assert.deepEqual((await logOf(answer)).shadow, { decision: 'deny', rule: 'admin', reason: 'not_permitted' });
  assert.equal(await metric('gatehouse_shadow_decisions_total', { rule: 'admin', decision: 'deny' }), 1);
  assert.equal(
    (await send('/unlisted', { headers: { 'x-auth-user': 'root' } })).json().headers['x-auth-user'],
    undefined,
  );
  assert.equal(await status('/a/../admin'), 400);
});

test('a shadow rule is recorded, and neither loosens nor tightens the table', async (t) => {
  const { send, logOf } = await guarded(t, {
    rules: [
      { id: 'looser', path: '/admin/help', access: 'permitAll', shadow: true },
      { id: 'tighter', path: '/shop', access: "body.kind == 'plain'", shadow: true },
      admin,
      { path: '/**', access: 'permitAll' },
    ],
  });
  const looser = await send('/admin/help');
  assert.deepEqual([looser.status, (await logOf(looser)).shadow.decision], [401, 'allow']);
  const tighter = await send('/shop', { json: { kind: 'fancy' } });
  assert.equal(tighter.json().body, '{"kind":"fancy"}');
  assert.deepEqual((await logOf(tighter)).shadow, { decision: 'deny', rule: 'tighter', reason: 'not_signed_in' });
  const malformed = await send('/shop', { body: '{', headers: { 'content-type': 'application/json' } });
  assert.equal(malformed.json().body, '{');
  assert.equal((await logOf(await send('/other'))).shadow, undefined);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { calculateJwkThumbprint, createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { assertionSchema, createAssertion } from '../../dist/proxy/assertion.js';
import { settingsOf, testContext } from '../support/context.js';
import { controlClock } from '../support/identity.js';
import { createSigner } from '../support/jwt.js';

const ivan = { name: 'Иван', authorities: [], attributes: { internal: 'x' } };
const build = (keys, context = testContext()) =>
  createAssertion(settingsOf(assertionSchema, { keys, audience: 'shop' }), context);
const verify = (token, { jwks }) =>
  jwtVerify(token, createLocalJWKSet(jwks), { issuer: 'gatehouse', audience: 'shop' });

for (const alg of ['RS256', 'ES256', 'ES384', 'ES512', 'EdDSA']) {
  test(`jose verifies an ${alg} assertion by the published keys, which hold nothing private`, async () => {
    const signer = createSigner(alg);
    const assertion = await build(signer.privatePem);
    const { payload } = await verify(assertion.tokenFor(ivan, ['ROLE_USER']), assertion);
    const { iat } = payload;
    assert.deepEqual(payload, {
      iss: 'gatehouse',
      aud: 'shop',
      sub: 'Иван',
      authorities: ['ROLE_USER'],
      iat,
      exp: iat + 60,
    });
    const kid = await calculateJwkThumbprint(signer.jwk);
    assert.deepEqual(assertion.jwks, { keys: [{ ...signer.jwk, alg, kid, use: 'sig' }] });
    assert.equal(assertion.header, 'X-Auth-Assertion');
  });
}

test('a token is reused for half its lifetime, for the same principal and authorities only', async (t) => {
  const advance = controlClock(t);
  const { tokenFor } = await build(createSigner().privatePem);
  const token = tokenFor(ivan, ['a']);
  advance(29_000);
  assert.equal(tokenFor(ivan, ['a']), token);
  assert.equal(decodeJwt(tokenFor({ ...ivan, name: 'bob' }, ['a'])).sub, 'bob');
  advance(1000);
  assert.equal(decodeJwt(tokenFor(ivan, ['a'])).exp, decodeJwt(token).exp + 30);
  assert.deepEqual(decodeJwt(tokenFor(ivan, ['b'])).authorities, ['b']);
});

test('while keys rotate, replicas with either order accept the tokens of the other', async () => {
  const keys = [createSigner().privatePem, createSigner().privatePem];
  const [before, after] = [await build(keys), await build(keys.toReversed())];
  const old = await verify(before.tokenFor(ivan, []), after);
  const fresh = await verify(after.tokenFor(ivan, []), before);
  assert.notEqual(old.protectedHeader.kid, fresh.protectedHeader.kid);
});

test('a public key in place of a private one is a load error', async () => {
  const context = testContext();
  await build(createSigner().publicPem, context);
  assert.match(context.problems.all[0].cause, /expected a private key/);
});

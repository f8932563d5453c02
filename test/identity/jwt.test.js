import assert from 'node:assert/strict';
import { createHmac, createPrivateKey, generateKeyPairSync, randomBytes } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { buildIdentity, controlClock } from '../support/identity.js';
import { createSigner, ISSUER, seconds, signJwt } from '../support/jwt.js';

const SECRET = 'a secret that is long enough for HS256';
const base = { type: 'jwt', issuer: ISSUER, audience: 'shop' };
const rsa = createSigner('RS256');
const hmac = (claims, secret = SECRET) => signJwt(Buffer.from(secret), { alg: 'HS256' }, claims);
const encode = (part) => Buffer.from(typeof part === 'string' ? part : JSON.stringify(part)).toString('base64url');
const withSecret = (t, more, given) => buildIdentity(t, { ...base, secret: SECRET, ...more }, given);

function signText(header, claims) {
  const input = `${encode(header)}.${encode(claims)}`;
  return `${input}.${createHmac('sha256', SECRET).update(input).digest('base64url')}`;
}

test('each kind of public key verifies its tokens with no algorithm named', async (t) => {
  const signers = [rsa, ...['ES256', 'ES256', 'ES384', 'ES512', 'EdDSA'].map((alg) => createSigner(alg))];
  const { bearer, problems } = await buildIdentity(t, { ...base, publicKey: signers.map((s) => s.publicPem) });
  assert.equal(problems, '');
  for (const signer of signers) assert.equal((await bearer(await signer.sign())).principal.name, 'alice');
  assert.equal((await bearer(await rsa.sign({}, { alg: 'PS256' }))).outcome, 'identified');
  assert.match((await bearer(await createSigner().sign())).cause, /signature/);
});

test('a certificate serves as a public key', needsOpenssl, async (t) => {
  const { cert, key } = createAuthority();
  const { bearer } = await buildIdentity(t, { ...base, publicKey: cert });
  assert.equal((await bearer(await signJwt(createPrivateKey(key), { alg: 'ES256' }))).outcome, 'identified');
});

test('an unsigned token, HS256 keyed with the public key and an unlisted algorithm are rejected', async (t) => {
  const { bearer } = await buildIdentity(t, { ...base, publicKey: rsa.publicPem, algorithms: 'RS256' });
  const [, claims] = (await rsa.sign()).split('.');
  const tokens = [`${encode({ alg: 'none' })}.${claims}.`, hmac({}, rsa.publicPem), rsa.sign({}, { alg: 'RS512' })];
  for (const token of await Promise.all(tokens)) assert.match((await bearer(token)).cause, /algorithm/);
});

test('a key that the token brings along is not used', async (t) => {
  const other = createSigner('ES256');
  const { bearer } = await buildIdentity(t, { ...base, publicKey: createSigner('ES256').publicPem });
  assert.match((await bearer(await other.sign({}, { jwk: other.jwk }))).cause, /signature/);
});

test('claims are checked, and the cause names the one that failed', async (t) => {
  const { bearer } = await withSecret(t);
  for (const [claims, cause] of [
    [{ iss: 'https://other.test' }, /issuer/],
    [{ iss: undefined }, /issuer/],
    [{ iss: [ISSUER] }, /issuer/],
    [{ aud: 'shopping' }, /audience/],
    [{ aud: undefined }, /audience/],
    [{ exp: seconds(-60) }, /expired/],
    [{ exp: undefined }, /no expiry/],
    [{ exp: 'never' }, /not a number/],
    [{ nbf: seconds(600) }, /not valid yet/],
    [{ sub: undefined }, /no name at sub/],
    [{ sub: '' }, /no name at sub/],
    [{ token_type: 'refresh' }, /refresh token/],
    [{ cnf: { jkt: 'x' } }, /bound to a key/],
  ]) {
    assert.match((await bearer(await hmac(claims))).cause, cause);
  }
  assert.match(
    (await bearer(signText({ alg: 'HS256', crit: ['x'], x: 1 }, { iss: ISSUER, aud: 'shop' }))).cause,
    /ext/,
  );
  for (const claims of [{ nbf: seconds(2) }, { aud: ['mail', 'shop'] }]) {
    assert.equal((await bearer(await hmac(claims))).outcome, 'identified');
  }
});

test('roles are reachable when nested, named by a URL or separated by spaces', async (t) => {
  const { bearer } = await withSecret(t, { authorities: ['realm_access.roles', 'https://example.com/roles', 'scope'] });
  const claims = { realm_access: { roles: ['a b'] }, 'https://example.com/roles': ['c'], scope: 'd e', tenant: 't' };
  const { principal } = await bearer(await hmac(claims));
  assert.deepEqual(principal.authorities, ['a b', 'c', 'd', 'e']);
  assert.equal(principal.attributes.tenant, 't');
});

test('a numeric subject past 2^53 keeps every digit', async (t) => {
  const { bearer } = await withSecret(t, { issuer: false, audience: false });
  const token = signText({ alg: 'HS256' }, `{"sub":9007199254740993,"exp":${seconds(600)}}`);
  assert.equal((await bearer(token)).principal.name, '9007199254740993');
});

test('a repeated token is answered at once with the same principal, until it expires', async (t) => {
  const advance = controlClock(t);
  const { bearer } = await buildIdentity(t, { ...base, publicKey: rsa.publicPem });
  const token = await rsa.sign({ exp: seconds(60) });
  const { principal } = await bearer(token);
  advance(63_000);
  assert.equal(bearer(token).principal, principal);
  advance(2000);
  assert.match(bearer(token).cause, /expired/);
});

test('other claims under the signature of a cached token are rejected', async (t) => {
  const { bearer } = await withSecret(t);
  const token = await hmac();
  await bearer(token);
  const [header, , signature] = token.split('.');
  for (const claims of [{ sub: 'root' }, { iss: 'other' }]) {
    const changed = [header, (await hmac(claims)).split('.')[1], signature].join('.');
    assert.equal((await bearer(changed)).outcome, 'rejected');
  }
  assert.equal(bearer(token).principal.name, 'alice');
});

test('no change to the header or the claims of a token is accepted, or throws', async (t) => {
  const { bearer } = await withSecret(t);
  const token = await hmac();
  await bearer(token);
  const change = fc.tuple(fc.nat(token.lastIndexOf('.')), fc.string({ maxLength: 3 }));
  const property = fc.asyncProperty(change, async ([at, text]) => {
    const changed = token.slice(0, at) + text + token.slice(at + 1);
    fc.pre(changed.trim() !== token);
    assert.notEqual((await bearer(changed)).outcome, 'identified');
  });
  await fc.assert(property, { seed: 7, numRuns: 400 });
});

test('a value that is not a JWT is absent', async (t) => {
  const { bearer, identify } = await withSecret(t);
  for (const value of ['opaque', 'a.b.c', '..', 'a.b.c.d.e', `${encode({})}.${encode({})}.x`]) {
    assert.equal(bearer(value).outcome, 'absent');
  }
  assert.equal(identify({ Authorization: 'Basic YTpi' }).outcome, 'absent');
});

test('a token is ambient in a cookie alone, and two different ones are refused', async (t) => {
  const { identify } = await withSecret(t, { from: ['bearer', 'cookie:jwt', 'header:X-Token'] });
  const [alice, bob] = [await hmac(), await hmac({ sub: 'bob' })];
  assert.equal((await identify({ Cookie: `jwt=${alice}` })).ambient, true);
  assert.equal(identify({ Cookie: `jwt=${alice}`, 'X-Token': `Bearer ${alice}` }).ambient, false);
  assert.throws(() => identify({ Cookie: `jwt=${alice}`, Authorization: `Bearer ${bob}` }), { name: 'Refused' });
});

test('several issuers coexist, and the cause comes from the one that the token is for', async (t) => {
  const { bearer } = await buildIdentity(t, [
    { ...base, secret: SECRET },
    { ...base, issuer: 'second', publicKey: rsa.publicPem },
  ]);
  const second = await rsa.sign({ iss: 'second', sub: 'bob' });
  await bearer(second);
  assert.equal(bearer(second).principal.name, 'bob');
  assert.equal((await bearer(await hmac())).principal.name, 'alice');
  assert.equal((await bearer(await hmac({ iss: 'second' }))).outcome, 'rejected');
  assert.match((await bearer(await hmac({ exp: 1 }))).cause, /expired/);
});

test('secrets can be rotated, and written in base64', async (t) => {
  const keys = [randomBytes(32), randomBytes(32)];
  const { bearer } = await withSecret(t, { secret: keys.map((k) => k.toString('base64')), secretEncoding: 'base64' });
  for (const key of keys) assert.equal((await bearer(await hmac({}, key))).outcome, 'identified');
  assert.match((await bearer(await hmac({ exp: 1 }, keys[0]))).cause, /expired/);
});

test('unsafe or impossible settings are reported at load', async (t) => {
  const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ type: 'spki', format: 'pem' });
  const jwksUrl = 'https://127.0.0.1/jwks';
  for (const [settings, expected] of [
    [base, /^error: .*exactly one/],
    [{ ...base, secret: SECRET, jwksUrl }, /^error: .*exactly one/],
    [{ type: 'jwt', jwksUrl }, /^error: without `issuer`.*\nerror: without `audience`/],
    [{ type: 'jwt', jwksUrl, issuer: ISSUER, audience: false }, /^$/],
    [{ ...base, jwksUrl, audience: true }, /^error: expected the values/],
    [{ type: 'jwt', secret: SECRET }, /^warning: without `issuer`.*\nwarning: without `audience`/],
    [{ ...base, secret: 'short' }, /^warning: a secret of less than 32 bytes/],
    [{ ...base, secret: SECRET, secretEncoding: 'base64' }, /^error: .*not base64/],
    [{ ...base, secret: rsa.publicPem }, /^error: anyone could sign/],
    [{ ...base, publicKey: rsa.publicPem, algorithms: ['HS256'] }, /^error: HS256 does not fit/],
    [{ ...base, jwksUrl, algorithms: ['HS256'] }, /^error: HS256 does not fit/],
    [{ ...base, publicKey: weak }, /^error: .*kind or size/],
    [{ ...base, publicKey: '-----BEGIN NOTHING' }, /^error: expected a public key/],
    [{ ...base, publicKey: rsa.privatePem }, /^warning: this is a private key/],
    [{ ...base, jwksUrl: 'http://id.test/jwks' }, /^warning: over plain HTTP/],
  ]) {
    assert.match((await buildIdentity(t, settings)).problems, expected);
  }
});

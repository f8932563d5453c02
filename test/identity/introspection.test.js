import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { startBackend } from '../support/http.js';
import { buildIdentity, controlClock } from '../support/identity.js';
import { seconds } from '../support/jwt.js';
import { CLIENT, startOidcProvider } from '../support/oidc-provider.js';

const oidc = await startOidcProvider();
after(oidc.stop);
const base = { type: 'introspection', url: oidc.introspectionUrl, clientId: CLIENT.id, clientSecret: CLIENT.secret };
const build = (t, more) => buildIdentity(t, { ...base, audience: 'shop', authorities: 'scope', ...more });
const calls = () => oidc.paths.filter((path) => path.endsWith('/introspection')).length;
const shopToken = (details) => oidc.userToken('alice', { aud: 'shop', ...details });

test('requests with one token share one call, and later ones are answered at once', async (t) => {
  const { bearer, context } = await build(t);
  const [token, before] = [await shopToken(), calls()];
  const [{ principal }] = await Promise.all([bearer(token), bearer(token), bearer(token)]);
  assert.deepEqual([principal.name, principal.authorities], ['alice', ['read', 'write']]);
  assert.equal(bearer(token).principal, principal);
  assert.equal(calls() - before, 1);
  assert.equal(context.metric('gatehouse_introspections_total', { outcome: 'accepted' }), 1);
});

test('a revoked token is rejected once the cached answer is old', async (t) => {
  const advance = controlClock(t);
  const { bearer } = await build(t);
  const token = await shopToken();
  await bearer(token);
  await oidc.revoke(token);
  assert.equal(bearer(token).outcome, 'identified');
  advance(10_000);
  assert.match((await bearer(token)).cause, /not active/);
});

test('an answer is not used past the expiry of its token', async (t) => {
  const advance = controlClock(t);
  const { bearer } = await build(t, { cache: '1h' });
  const token = await shopToken({ expiresIn: 60 });
  assert.equal((await bearer(token)).outcome, 'identified');
  advance(60_000);
  assert.equal((await bearer(token)).outcome, 'rejected');
});

test('tokens for other audiences, bound tokens, unknown tokens and JWTs are rejected', async (t) => {
  const { bearer } = await build(t);
  assert.match((await bearer(await shopToken({ aud: 'mail' }))).cause, /audience/);
  assert.match((await bearer(await oidc.userToken('alice'))).cause, /audience/);
  assert.match((await bearer(await shopToken({ jkt: 'thumbprint' }))).cause, /bound to a key/);
  assert.match((await bearer('unknown&token=x')).cause, /not active/);
  assert.match((await bearer(await oidc.clientToken({ resource: 'urn:jwt:shop' }))).cause, /not active/);
  assert.equal(bearer('x'.repeat(9000)).outcome, 'absent');
});

test('a refresh token is rejected, even where any audience is accepted', async (t) => {
  const refreshToken = await oidc.userToken('alice', { kind: 'RefreshToken' });
  assert.equal((await (await build(t)).bearer(refreshToken)).outcome, 'rejected');
  const { bearer } = await build(t, { audience: false });
  assert.match((await bearer(refreshToken)).cause, /does not call it an access token/);
  assert.equal((await bearer(await oidc.userToken('alice'))).outcome, 'identified');
});

test("a client's own token counts only when client_id may be the name", async (t) => {
  const token = await oidc.clientToken({ resource: 'urn:opaque:shop' });
  assert.match((await (await build(t)).bearer(token)).cause, /no name at sub/);
  assert.equal((await (await build(t, { name: ['sub', 'client_id'] })).bearer(token)).principal.name, CLIENT.id);
});

test('a wrong client secret is an outage that names the cause, and not the secret', async (t) => {
  const { bearer } = await build(t, { clientSecret: 'mistyped' });
  const message = `${oidc.introspectionUrl} answered 401: check clientId and clientSecret`;
  await assert.rejects(bearer(await shopToken()), { name: 'Unavailable', message });
});

test('odd answers fail closed, and an outage is not remembered', async (t) => {
  let answer;
  const server = await startBackend((_request, response) => response.end(JSON.stringify(answer)));
  t.after(server.stop);
  const { bearer } = await build(t, { url: server.url });
  const good = { active: true, sub: 'alice', aud: ['shop'] };
  for (answer of [null, { ...good, active: 'false' }]) await assert.rejects(bearer('same'), { name: 'Unavailable' });
  answer = good;
  assert.equal((await bearer('same')).outcome, 'identified');
  const odd = [{ exp: seconds(-1) }, { exp: 'soon' }, { token_use: 'refresh_token' }, { typ: 'Offline' }];
  for (const [index, more] of odd.entries()) {
    answer = { ...good, ...more };
    assert.equal((await bearer(`token${index}`)).outcome, 'rejected');
  }
});

test('leaving out the audience is a load error', async (t) => {
  assert.match((await buildIdentity(t, base)).problems, /^error: without `audience`/);
});

test("the provider's JWTs are verified by its key set and never introspected", async (t) => {
  const jwt = { type: 'jwt', jwksUrl: oidc.jwksUrl, issuer: oidc.issuer, audience: 'shop', authorities: 'scope' };
  const { bearer } = await buildIdentity(t, [jwt, { ...base, audience: 'shop' }]);
  const before = calls();
  const { kind, principal } = await bearer(await oidc.clientToken({ resource: 'urn:jwt:shop', scope: 'read' }));
  assert.deepEqual([kind, principal.authorities, calls()], ['jwt', ['read'], before]);
  assert.equal((await bearer(await shopToken())).kind, 'introspection');
});

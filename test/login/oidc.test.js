import assert from 'node:assert/strict';
import { test } from 'node:test';
import { addProvider, SESSION, startLogin, visitor, withCookie } from '../support/login.js';

const accounts = { u1: { preferred_username: 'carol', roles: ['admins', 'ROLE_ROOT'] } };

async function start(t, oidc) {
  const gateway = await startLogin(t);
  return { gateway, ...(await addProvider(t, gateway, { accounts, oidc })) };
}

/** Goes from a page through the provider's forms, and gives the callback URL without opening it. */
async function callbackFor(browser, page, login = 'u1') {
  let url = (await browser.open((await browser.open(page)).headers.location)).headers.location;
  const atProvider = visitor(url);
  for (let step = 0; step < 10 && !url.includes('/_auth/'); step++) {
    let answer = await atProvider.open(url);
    const prompt = /name="prompt" value="(\w+)"/.exec(answer.text)?.[1];
    if (prompt) answer = await atProvider.submit(url, { prompt, login, password: 'any' });
    url = answer.headers.location;
  }
  return url;
}

test('the code flow with PKCE signs a user in, with claims as authorities and attributes', async (t) => {
  const mapping = { name: 'preferred_username', authorities: 'roles', authorityMap: { admins: 'ROLE_ADMIN' } };
  const { gateway, provider, oidc } = await start(t, mapping);
  const browser = visitor(gateway.url);
  const done = await browser.open(await callbackFor(browser, '/admin/x?a=1&b=2'));
  assert.deepEqual(
    [done.headers.location, [...browser.jar.keys()]],
    ['/admin/x?a=1&b=2', [`${SESSION}_oidc_flows`, SESSION]],
  );
  assert.match(provider.paths.join(), /nonce=.*code_challenge_method=S256/);
  const me = async () => (await browser.open('/_auth/me')).json();
  assert.deepEqual(await me(), { name: 'carol', authorities: ['ROLE_ADMIN'], rememberMe: false });

  await gateway.reloadLogin({ oidc: { ...oidc, authorityMap: undefined, authorityPrefix: 'IDP_' } });
  assert.deepEqual((await me()).authorities, ['IDP_admins', 'IDP_ROLE_ROOT']);
  await gateway.reloadLogin({});
  assert.equal((await browser.open('/_auth/me')).status, 401);
});

test('two tabs each finish their own flow, and abandoned flows do not pile up', async (t) => {
  const browser = visitor((await start(t)).gateway.url);
  for (let flow = 0; flow < 25; flow++) await browser.open('/_auth/oidc');
  assert.equal(browser.jar.size, 21);
  const callbacks = [await callbackFor(browser, '/one'), await callbackFor(browser, '/two')];
  assert.equal((await browser.open(callbacks[0])).headers.location, '/one');
  assert.equal((await browser.open(callbacks[1])).headers.location, '/two');
});

test('a callback works only in the browser that set out, with its own code, once', async (t) => {
  const { gateway } = await start(t);
  const [browser, other] = [visitor(gateway.url), visitor(gateway.url)];
  const [own, foreign] = [await callbackFor(browser, '/page'), await callbackFor(other, '/page')];
  const codeOf = async (answer) => (await gateway.logOf(await answer)).code;
  assert.equal(await codeOf(browser.open(foreign)), 'login_expired');
  assert.equal(await codeOf(browser.open('/_auth/oidc/callback')), 'login_expired');

  const cookie = [...other.jar].map((pair) => pair.join('=')).join('; ');
  const swapped = own.replace(/code=[^&]+/, /code=[^&]+/.exec(foreign)[0]);
  assert.equal(await codeOf(browser.open(swapped)), 'provider_refused');
  assert.equal(browser.jar.has(SESSION), false);
  assert.equal((await other.open(foreign)).status, 302);
  assert.equal(await codeOf(other.open(foreign, { headers: { cookie } })), 'provider_refused');
});

test("the provider's refusal, a missing claim and an outage each end on a page, not in a loop", async (t) => {
  const { gateway, provider } = await start(t, { name: 'preferred_username' });
  const browser = visitor(gateway.url);
  const denied = (await callbackFor(browser, '/page')).replace(/code=[^&]+/, 'error=<b>&error_description=<b>');
  const refused = await browser.open(denied);
  assert.deepEqual([refused.status, refused.text.includes('<b>')], [401, false]);
  assert.match(refused.text, /href="\/_auth\/oidc\?next=%2Fpage"/);

  const nameless = await browser.open(await callbackFor(browser, '/page', 'u2'));
  assert.match((await gateway.logOf(nameless)).cause, /preferred_username is missing/);
  const callback = await callbackFor(browser, '/page');
  provider.stop();
  assert.equal((await browser.open(callback)).status, 503);
});

test('an e-mail address that the provider has not verified names nobody', async (t) => {
  const gateway = await startLogin(t);
  await addProvider(t, gateway, {
    accounts: { u1: { email: 'a@a.test', email_verified: false }, u2: { email: 'a@a.test', email_verified: true } },
    claims: { email: ['email', 'email_verified'] },
    oidc: { name: 'email', scopes: 'email' },
  });
  const browser = visitor(gateway.url);
  assert.equal((await browser.open(await callbackFor(browser, '/page', 'u1'))).status, 401);
  assert.equal((await browser.open(await callbackFor(browser, '/page', 'u2'))).status, 302);
});

test("logout names the provider's, with an ID token that the store cannot read", async (t) => {
  const { gateway, provider } = await start(t);
  const browser = visitor(gateway.url);
  await browser.open(await callbackFor(browser, '/page'));
  const { store, login } = gateway.gateway.snapshot;
  const record = await store.get(`${store.prefix}session:${(await login.sessions.list()).sessions[0].id}`);
  const out = await gateway.send('/_auth/logout', { method: 'POST', ...withCookie(SESSION, browser.jar.get(SESSION)) });
  const url = new URL(out.json().logoutUrl);
  assert.equal(url.origin, provider.issuer);
  assert.ok(!record.includes(url.searchParams.get('id_token_hint').split('.')[2]));
  assert.equal((await browser.open('/_auth/me')).status, 401);
});

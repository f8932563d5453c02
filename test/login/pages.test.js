import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ALICE, bearer, SESSION, startLogin, visitor } from '../support/login.js';

const MARKUP = '"><script>alert(1)</script>';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

test('a browser comes back to the page it asked for, and an icon does not change that', async (t) => {
  const gateway = await startLogin(t);
  const { open, submit, jar } = visitor(gateway.url);
  const asked = await open('/page?a=1&b=2');
  assert.deepEqual([asked.status, asked.headers.location], [302, '/_auth/login?next=%2Fpage%3Fa%3D1%26b%3D2']);
  assert.equal((await open('/favicon.ico', { headers: { accept: 'image/*' } })).status, 401);
  await open('/favicon.ico');
  const page = await open(asked.headers.location);
  assert.match(page.text, /name="next" value="\/page\?a=1&#38;b=2"/);
  assert.match(page.headers['content-security-policy'], /^default-src 'none'; style-src 'sha256-/);
  const done = await submit('/_auth/login', ALICE);
  assert.deepEqual([done.status, done.headers.location, [...jar.keys()]], [303, '/page?a=1&b=2', [SESSION]]);
});

test('a script gets a 401 and never a redirect', async (t) => {
  const gateway = await startLogin(t);
  const answer = await gateway.send('/page', { headers: { accept: '*/*' } });
  assert.deepEqual([answer.status, answer.json().code], [401, 'not_signed_in']);
  const headers = { ...FORM, 'x-requested-with': 'XMLHttpRequest' };
  const posted = await gateway.send('/_auth/login', { body: 'username=alice&password=wonder', headers });
  assert.equal(posted.json().name, 'alice');
});

test('only local targets are followed', async (t) => {
  const { submit } = visitor((await startLogin(t)).url);
  const targets = ['//a.test', '/\\a.test', 'https://a.test', '/\t/a.test', '/.//a.test', 'javascript:1', '/a\r\nX: 1'];
  for (const next of targets) assert.equal((await submit('/_auth/login', { ...ALICE, next })).headers.location, '/');
});

test('what a user typed stays text, and the password is not sent back', async (t) => {
  const { submit } = visitor((await startLogin(t, { title: '<Shop>' })).url);
  const page = await submit('/_auth/login', { username: MARKUP, password: 'hunter2', next: `/${MARKUP}` });
  assert.equal(page.status, 401);
  assert.match(page.text, /role="alert">The user name or password is wrong/);
  assert.doesNotMatch(page.text, /<script|<Shop|hunter2/);
});

test('a malformed login is a 400, 413 or 415', async (t) => {
  const gateway = await startLogin(t);
  const bodies = [
    {},
    [],
    null,
    { username: 'alice' },
    { ...ALICE, password: { $ne: 1 } },
    { ...ALICE, username: ['a'] },
  ];
  for (const json of [...bodies, { ...ALICE, username: 'a'.repeat(400) }]) {
    assert.equal((await gateway.logIn(json)).json().code, 'invalid_login_request');
  }
  const post = async (body, headers) => (await gateway.send('/_auth/login', { body, headers })).status;
  assert.equal(await post('username=bob&username=alice&password=wonder', FORM), 400);
  assert.equal(await post('{', { 'content-type': 'application/json' }), 400);
  assert.equal(await post('x'.repeat(20_000), FORM), 413);
  assert.equal(await post(JSON.stringify(ALICE), { 'content-type': 'text/plain' }), 415);
  assert.equal((await gateway.send('/_auth/login?username=alice&password=wonder', { method: 'POST' })).status, 400);
});

test('another site can neither sign a browser in nor out, and a link only asks', async (t) => {
  const { open, submit } = visitor((await startLogin(t)).url);
  for (const origin of ['https://evil.test', 'null']) {
    assert.equal((await submit('/_auth/login', ALICE, { origin })).status, 403);
  }
  await submit('/_auth/login', ALICE);
  assert.equal((await submit('/_auth/logout', {}, { origin: 'https://evil.test' })).status, 403);
  assert.match((await open('/_auth/logout')).text, /<form method="post"/);
  assert.equal((await open('/page')).status, 200);
  assert.match((await open((await submit('/_auth/logout')).headers.location)).text, /You are signed out/);
  assert.equal((await open('/page')).status, 302);
});

test('an existing form keeps its page, URLs, fields and targets', async (t) => {
  const login = {
    page: '/public/login.jsp',
    urls: { login: '/j_spring_security_check', logout: '/logout' },
    fields: { username: 'j_username', password: 'j_password' },
    redirects: { success: '/home', logout: '/public/bye' },
  };
  const gateway = await startLogin(t, login, { denied: { page: '/public/denied' } });
  const { open, submit } = visitor(gateway.url);
  const logIn = async (j_password) =>
    (await submit('/j_spring_security_check', { j_username: 'bob', j_password })).headers.location;
  assert.equal((await open('/orders')).headers.location, '/public/login.jsp?next=%2Forders');
  assert.equal(await logIn('wrong'), '/public/login.jsp?error=bad_credentials&next=%2Forders');
  assert.equal(await logIn('builder'), '/orders');
  assert.equal(await logIn('builder'), '/home');
  assert.equal((await open('/admin/x')).headers.location, '/public/denied');
  assert.equal((await submit('/logout')).headers.location, '/public/bye');

  await gateway.reloadLogin({ ...login, page: '/private', redirects: { failure: '/oops?e', alwaysSuccess: true } });
  assert.equal((await open('/private')).status, 401);
  await open('/orders');
  assert.deepEqual([await logIn('wrong'), await logIn('builder')], ['/oops?e', '/']);
});

test('an existing script keeps its JSON and its base64 passwords', async (t) => {
  const failure = { status: 200, body: { code: '{status}', msg: '{detail}' } };
  const login = {
    urls: { me: '/getInfo' },
    passwordEncoding: 'base64',
    session: { from: 'header:X-Token' },
    responses: {
      success: { body: { jwt: 'Bearer {token}', dept: '{principal.dept}' } },
      failure,
      me: { body: { roles: '{authorities}' } },
      logout: { body: { code: 200 } },
    },
  };
  const gateway = await startLogin(t, login, { denied: { unauthenticated: failure } });
  const wrong = await gateway.logIn(ALICE);
  assert.deepEqual([wrong.status, wrong.json()], [200, { code: 401, msg: 'The user name or password is wrong.' }]);
  const { jwt, dept } = (await gateway.logIn({ ...ALICE, password: btoa('wonder') })).json();
  const headers = { 'x-token': jwt };
  assert.deepEqual([dept, (await gateway.send('/getInfo', { headers })).json()], [7, { roles: ['ROLE_ADMIN'] }]);
  assert.equal((await gateway.send('/getInfo', bearer(jwt.slice(7)))).json().code, 401);
  assert.deepEqual((await gateway.send('/_auth/logout', { method: 'POST', headers })).json(), { code: 200 });

  const { open, submit } = visitor(gateway.url);
  const [, name, value] = /type="hidden" name="(\w+)" value="(\w+)"/.exec((await open('/_auth/login')).text);
  assert.equal((await submit('/_auth/login', { ...ALICE, [name]: value })).status, 303);
});

test('the cookie is Secure except over plain HTTP in development, and losing it is logged', async (t) => {
  const development = await startLogin(t, {}, { environment: 'development' });
  const cookieOf = async (answer) => (await answer).headers['set-cookie'][0];
  assert.doesNotMatch(await cookieOf(development.logIn()), /Secure/);
  assert.match(await cookieOf(development.logIn(ALICE, { 'x-forwarded-proto': 'https' })), /Secure/);
  const production = await startLogin(t);
  await production.logOf(await production.logIn(ALICE, { host: 'shop.test', origin: 'http://shop.test' }));
  assert.ok(production.lines.some(({ message }) => /drop the session cookie/.test(message)));
});

test('in CSRF token mode the login hands out the token, so the first post passes', async (t) => {
  const { url } = await startLogin(t, {}, { csrf: { token: true } });
  const { submit, jar } = visitor(url);
  await submit('/_auth/login', ALICE);
  assert.equal((await submit('/pay', {}, { 'x-xsrf-token': jar.get('XSRF-TOKEN') ?? '' })).status, 200);
});

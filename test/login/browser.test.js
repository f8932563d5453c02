import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startBackend } from '../support/http.js';
import { ALICE, addProvider, SESSION, startLogin } from '../support/login.js';
import { findProgram, needs } from '../support/programs.js';

const executablePath = findProgram('chromium');

function hello({ headers }, response) {
  response.setHeader('Content-Type', 'text/html');
  response.end(`<h1>Hello ${headers['x-auth-user'] ?? 'nobody'}</h1>`);
}

async function click(page, name) {
  await Promise.all([page.waitForNavigation(), page.getByRole('button', { name }).click()]);
}

async function signIn(page, password = ALICE.password) {
  await page.getByLabel('User name').fill(ALICE.username);
  await page.getByLabel('Password').fill(password);
  await click(page, 'Sign in');
}

describe('signing in with Chromium', needs(executablePath, 'chromium'), () => {
  let browser;
  before(async () => {
    const { chromium } = await import('playwright-core');
    const hosts = 'MAP *.test 127.0.0.1, MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';
    browser = await chromium.launch({ executablePath, args: ['--no-proxy-server', `--host-resolver-rules=${hosts}`] });
  });
  after(() => browser?.close());

  async function start(t, login, more, { host = 'app.site.localhost', ...options } = {}) {
    const gateway = await startLogin(t, login, { handle: hello, ...more });
    const context = await browser.newContext(options);
    t.after(() => context.close());
    return { gateway, context, page: await context.newPage(), origin: `http://${host}:${gateway.port}` };
  }

  test('without JavaScript: a typo, the way back, remember-me and logout', async (t) => {
    const { context, page, origin } = await start(t, { rememberMe: true }, {}, { javaScriptEnabled: false });
    await page.goto(`${origin}/page?a=1&b=2`);
    assert.equal(await page.locator('main').evaluate((main) => main.computedStyleMap().get('max-width').value), 384);
    await page.getByLabel('Keep me signed in').check();
    await signIn(page, 'typo');
    assert.match(await page.getByRole('alert').textContent(), /password is wrong/);
    await signIn(page);
    assert.deepEqual([page.url(), await page.textContent('h1')], [`${origin}/page?a=1&b=2`, 'Hello alice']);

    await context.clearCookies({ name: SESSION });
    await page.reload();
    assert.equal(await page.textContent('h1'), 'Hello alice');
    await page.goto(`${origin}/_auth/logout`);
    await click(page, 'Sign out');
    assert.equal(await page.getByRole('status').textContent(), 'You are signed out.');
    const left = (await context.cookies()).map(({ name, path }) => [name, path]);
    assert.deepEqual(left, [[`${SESSION}_seen`, '/_auth/login']]);
  });

  test('two tabs both succeed, on plain HTTP and under no-referrer too', async (t) => {
    const more = { environment: 'development', headers: { 'Referrer-Policy': 'no-referrer' } };
    const { context, page, origin } = await start(t, {}, more, { host: 'app.test' });
    const tabs = [page, await context.newPage()];
    for (const [n, tab] of tabs.entries()) await tab.goto(`${origin}/tab${n}`);
    for (const [n, tab] of tabs.entries()) {
      await signIn(tab);
      assert.deepEqual([tab.url(), await tab.textContent('h1')], [`${origin}/tab${n}`, 'Hello alice']);
    }
  });

  test('the session serves a trusted origin, and neither the calls nor the forms of another', async (t) => {
    const elsewhere = await startBackend(hello);
    t.after(() => elsewhere.stop());
    const originOf = (host) => `http://${host}.site.localhost:${elsewhere.port}`;
    const { gateway, page, origin } = await start(t, {}, { cors: { origins: originOf('trusted'), credentials: true } });
    await page.goto(`${origin}/page`);
    await signIn(page);
    async function callFrom(host) {
      await page.goto(originOf(host));
      const call = (url) => fetch(url, { method: 'POST', credentials: 'include' }).then((r) => r.text(), String);
      return page.evaluate(call, `${origin}/pay`);
    }
    assert.match(await callFrom('trusted'), /Hello alice/);
    assert.match(await callFrom('sibling'), /Failed to fetch/);
    await page.setContent(`<form method="post" action="${origin}/pay"><button>Win</button></form>`);
    await click(page, 'Win');
    assert.match(await page.textContent('body'), /cross_site_request/);
    assert.equal(gateway.backend.seen.filter(({ method }) => method === 'POST').length, 1);
  });

  test('through the provider and back with a Strict cookie, and out again at the provider', async (t) => {
    const { gateway, page, origin } = await start(t);
    await addProvider(t, gateway, { origin, login: { cookie: { name: '__Host-sid', sameSite: 'Strict' } } });
    await page.goto(`${origin}/page?a=1&b=2`);
    await page.fill('[name=login]', 'carol');
    await page.fill('[name=password]', 'any');
    await click(page, 'Sign-in');
    await page.getByRole('button', { name: 'Continue' }).click();
    await page.getByText('Hello carol').waitFor();
    assert.equal(page.url(), `${origin}/page?a=1&b=2`);

    await page.goto(`${origin}/_auth/logout`);
    await click(page, 'Sign out');
    await click(page, 'Yes, sign me out');
    assert.equal(page.url(), `${origin}/public/bye`);
    await page.goto(`${origin}/page`);
    assert.equal(await page.textContent('h1'), 'Sign-in');
  });
});

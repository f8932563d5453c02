import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { consoleForFile, manyRules, RULES } from '../support/console.js';
import { ALICE, BOB, bearer, USERS } from '../support/login.js';
import { findProgram, needs } from '../support/programs.js';
import { ADMIN_TOKEN } from '../support/served.js';
import { until } from '../support/wait.js';

const executablePath = findProgram('chromium');
const start = consoleForFile();

describe('the console in Chromium', needs(executablePath, 'chromium'), () => {
  let browser;

  before(async () => {
    const { chromium } = await import('playwright-core');
    const args = ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    browser = await chromium.launch({ executablePath, args });
  });

  after(() => browser?.close());

  /** `faults` collects script errors, breaches of the policy, and URLs that lead elsewhere or hold the token. */
  async function open(t, gateway, options) {
    const page = await browser.newPage(options);
    t.after(() => page.close());
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on('request', (request) => {
      const url = request.url();
      if (!url.startsWith(gateway.adminUrl) || url.includes(ADMIN_TOKEN)) faults.push(url);
    });
    await page.goto(gateway.adminUrl);
    return {
      page,
      faults,
      sees: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor(),
      press: (name) => page.getByRole('button', { name, exact: true }).first().click(),
      go: (name) => page.getByRole('link', { name }).click(),
      async enter(token = ADMIN_TOKEN) {
        await page.getByLabel('Admin token').fill(token);
        await page.keyboard.press('Enter');
      },
    };
  }

  test('it opens with the token, follows the gateway, and locks again', async (t) => {
    const gateway = await start(t);
    const { page, faults, sees, press, enter } = await open(t, gateway);
    await enter('wrong');
    await sees('[role=alert]', 'not the admin token');
    await enter();
    await sees('#refusals', 'Nothing has been refused');
    await gateway.visit('/reports/1', bearer(await gateway.tokenOf(BOB)));
    await gateway.visit('/admin/x');
    await sees('#refusals tr', /401.*GET \/admin\/x.*admin.*Not signed in/);
    await sees('#shadow-refusals tr', /403.*bob.*stricter/);
    await sees('#chart rect.refused');
    await press('Try GET /reports/1');
    await sees('#verdict', /Allowed.*bob.*Would deny, by stricter/);

    await page.goBack();
    await press('Reload');
    await sees('#configuration', /Loaded.*API/);
    await until(() => gateway.lines.some(({ trigger }) => trigger === 'api'));
    assert.equal(await gateway.reload(gateway.configWith({ rules: [{ path: '/', acess: 'permitAll' }] })), false);
    await page.reload();
    await sees('#notices', 'The last reload failed');
    await sees('#problems', /routes\.yaml:\d+.*acess/);

    await press('Lock');
    await sees('#sign-in');
    assert.equal(await page.evaluate(() => sessionStorage.length + localStorage.length + document.cookie.length), 0);
    await enter();
    await sees('#health', 'Ready');
    await gateway.stop();
    await sees('#health', 'No answer');
    assert.deepEqual(faults, []);
  });

  test('rules are paged and filtered, a request is tried, and sessions are revoked', async (t) => {
    const gateway = await start(t, { rules: [...RULES, ...manyRules(120)] });
    const tokens = [await gateway.tokenOf(ALICE), await gateway.tokenOf(BOB), await gateway.tokenOf(BOB)];
    const { page, faults, sees, press, go, enter } = await open(t, gateway);
    await enter();
    await go('Rules');
    await sees('#rule-count', '1–50 of 125 rules');
    await press('Next');
    await sees('#rule-table tr', 'rule-45');
    await page.getByLabel('Filter the rules').fill('area119');
    await sees('#rule-count', '1 rule, out of 125');

    await go('Try a request');
    await page.getByLabel('Path or URL').fill('/users/alice');
    await page.getByText('Headers, body and more').click();
    await page.getByLabel('Headers, one a line').fill('no colon');
    await press('Decide');
    await sees('#verdict', 'Write each header');
    await page.getByLabel('Headers, one a line').fill(`Authorization: Bearer ${tokens[1]}`);
    await press('Decide');
    await sees('#verdict', /Denied with 403.*principal\.username "bob"/);

    await go('Sessions');
    page.once('dialog', (dialog) => dialog.dismiss());
    await press('Revoke a session of bob');
    page.on('dialog', (dialog) => dialog.accept());
    await press('Revoke a session of alice');
    await sees('#session-count', 'Revoked 1. 2 sessions');
    await page.getByLabel('Exact user name').fill('bob');
    await press('Search');
    await press('Revoke all of this user');
    await sees('#session-count', 'Revoked 2.');
    for (const token of tokens) assert.equal((await gateway.send('/reports/1', bearer(token))).status, 401);
    assert.deepEqual(faults, []);
  });

  test('what users sent stays text, and fits a phone', async (t) => {
    const markup = '<img src=x onerror=alert(1)>';
    const user = { name: `${markup}\u202e${'w'.repeat(80)}`, password: '{noop}x', authorities: [markup] };
    const rules = [{ id: markup, path: '/**', access: `principal.username == '${markup}'` }];
    const gateway = await start(t, { login: { users: [...USERS, user] }, rules });
    await gateway.visit(
      `/<img>${'w'.repeat(200)}`,
      bearer(await gateway.tokenOf({ username: user.name, password: 'x' })),
    );
    const phone = { viewport: { width: 360, height: 700 }, colorScheme: 'dark' };
    const { page, faults, sees, go, enter } = await open(t, gateway, phone);
    async function showsAsText(selector, text) {
      await sees(selector, text);
      assert.equal(await page.locator('main img').count(), 0);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    }
    await enter();
    await showsAsText('#refusals', `${markup}\\u202e`);
    await page.locator('#refusals td button').click();
    await showsAsText('#verdict', markup);
    await go('Rules');
    await showsAsText('#rule-table', markup);
    await go('Sessions');
    await showsAsText('#session-table', markup);
    assert.deepEqual(faults, []);
  });
});

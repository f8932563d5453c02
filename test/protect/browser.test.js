import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { findProgram, needs } from '../support/programs.js';
import { startProtectedServer } from '../support/protected-server.js';

const executablePath = findProgram('chromium');

function answer(exchange) {
  const { method, query } = exchange.request;
  const parameter = (wanted) => query.find(({ name }) => name === wanted)?.value;
  const headers = ['Content-Type', 'text/html', 'Set-Cookie', 'sid=1'];
  if (parameter('policy')) headers.push('Referrer-Policy', parameter('policy'));
  const form = `<form method="post" action="${parameter('to') ?? '/'}"><button>Send</button></form>`;
  exchange.send(200, headers, method === 'GET' ? form : 'done');
}

// Chromium sends Fetch Metadata to *.localhost as it does to HTTPS, and sends none to plain HTTP on *.test.
describe('in Chromium', needs(executablePath, 'chromium'), () => {
  let browser;
  let page;
  let pages;
  let api;
  let tokens;

  before(async () => {
    pages = await startProtectedServer({}, answer);
    const cors = { origins: `http://trusted.site.localhost:${pages.port}`, credentials: true };
    api = await startProtectedServer({ cors }, answer);
    tokens = await startProtectedServer({ csrf: { token: true } }, answer);
    const { chromium } = await import('playwright-core');
    const hosts = 'MAP *.test 127.0.0.1, MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND';
    browser = await chromium.launch({ executablePath, args: ['--no-proxy-server', `--host-resolver-rules=${hosts}`] });
    page = await browser.newPage();
  });

  after(async () => {
    await browser?.close();
    for (const server of [pages, api, tokens]) server.stop();
  });

  async function submit(from, query = '') {
    await page.goto(`http://${from}:${pages.port}/form?${query}`);
    const [response] = await Promise.all([page.waitForNavigation(), page.click('button')]);
    return response.status();
  }

  test('an unchanged form posts to its own origin, and no other site or sibling can', async () => {
    for (const domain of ['localhost', 'test']) {
      const to = `to=http://app.site.${domain}:${pages.port}/`;
      assert.equal(await submit(`app.site.${domain}`, to), 200);
      assert.equal(await submit(`sibling.site.${domain}`, to), 403);
      assert.equal(await submit(`evil.${domain}`, to), 403);
      assert.equal(await submit(`evil.${domain}`, `${to}&policy=no-referrer`), 403);
    }
  });

  test('under no-referrer a form works only where Fetch Metadata vouches for it', async () => {
    assert.equal(await submit('app.site.localhost', 'policy=no-referrer'), 200);
    assert.equal(await submit('app.site.test', 'policy=no-referrer'), 403);
  });

  test('a trusted origin can call and open a WebSocket with cookies, and its sibling cannot', async () => {
    async function callFrom(host) {
      await page.goto(`http://${host}.site.localhost:${pages.port}/`);
      return page.evaluate(async (target) => {
        const init = { method: 'PUT', credentials: 'include', headers: { 'X-A': '1' } };
        const id = await fetch(`http://${target}`, init).then(
          (response) => response.ok && response.headers.get('x-request-id'),
          () => 'blocked',
        );
        const socket = new WebSocket(`ws://${target}`);
        const event = await new Promise((resolve) => Object.assign(socket, { onopen: resolve, onerror: resolve }));
        return [id, event.type];
      }, `api.site.localhost:${api.port}`);
    }
    assert.deepEqual(await callFrom('trusted'), ['id-1', 'open']);
    assert.deepEqual(await callFrom('sibling'), ['blocked', 'error']);
  });

  test('in token mode a script passes by copying the cookie to the header', async () => {
    await page.goto(`http://spa.site.localhost:${tokens.port}/`);
    const statuses = await page.evaluate(async () => {
      const post = async (headers) => (await fetch('/', { method: 'POST', headers })).status;
      return [await post({}), await post({ 'X-XSRF-TOKEN': /XSRF-TOKEN=([^;]+)/.exec(document.cookie)[1] })];
    });
    assert.deepEqual(statuses, [403, 200]);
  });
});

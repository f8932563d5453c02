// No spelling of a protected path reaches its handler in a real backend. For a longer search, set SEED and SPELLINGS.
import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { Agent, createServer } from 'node:http';
import { posix } from 'node:path';
import { after, before, describe, test } from 'node:test';
import express from 'express';
import fc from 'fast-check';
import { startGateway } from '../support/gateway.js';
import { send } from '../support/http.js';
import { runServer } from '../support/peers.js';
import { spellingsOf } from '../support/spellings.js';
import { tempFolder } from '../support/temp.js';
import { needsTomcat, startTomcat } from '../support/tomcat.js';

const SEED = Number(process.env.SEED ?? 20261);
const SPELLINGS = Number(process.env.SPELLINGS ?? 600);

const SECRET = 'from the protected handler';
const PATHS = ['/admin', '/admin/users', '/reports/salary', '/teams/7/keys', '/payroll.jsp', '/files/secret.txt'];
const PATTERNS = ['/admin/**', '/reports/salary', '/teams/{id}/keys', '/payroll.jsp', '/files/secret.*'];
const FILES = { 'files/secret.txt': SECRET, 'public/a.txt': 'open' };
const ADMIN = { 'x-api-key': 'the key of an administrator' };

const ITEMS = ['semicolon', 'encodedSlash', 'encodedPercent', 'doubleSlash'];
const EVERY_ALLOW = Array.from({ length: 2 ** ITEMS.length }, (_, bits) => ITEMS.filter((_, i) => bits & (1 << i)));

const configFor = (upstream, paths) => ({
  paths,
  log: { access: 'off' },
  identity: [
    { type: 'api-key', keys: [{ name: 'root', hash: hash('sha256', ADMIN['x-api-key']), authorities: 'ROLE_ADMIN' }] },
  ],
  routes: [
    { host: 'plain.test', upstream },
    { host: 'prefix.test', path: '/shop/**', upstream, stripPrefix: '/shop' },
    // Nothing protected lies under this base path, and so no rule guards it.
    { host: 'base.test', path: '/shop/**', upstream: `${upstream}/public`, stripPrefix: '/shop' },
  ],
  rules: [
    { host: 'plain.test', path: PATTERNS, access: "hasRole('ADMIN')" },
    { host: 'prefix.test', path: PATTERNS.map((pattern) => `/shop${pattern}`), access: "hasRole('ADMIN')" },
    { path: '/**', access: 'permitAll' },
  ],
});

const sample = (arbitrary, numRuns, seed = SEED) => fc.sample(arbitrary, { seed, numRuns, unbiased: true });

/** Those of `paths` that a protected handler answers. */
async function reaching(origin, paths, headers) {
  const agent = new Agent({ keepAlive: true, maxSockets: 8 });
  const answers = await Promise.all(paths.map((path) => send(origin, path, { headers, agent })));
  agent.destroy();
  // A gateway that has lost its backend would keep every secret too.
  assert.deepEqual(
    paths.filter((_, i) => answers[i].status >= 502),
    [],
  );
  return paths.filter((_, i) => answers[i].text.includes(SECRET));
}

/** `habits` match spellings that this backend is known to take for a protected path. */
async function assertProtected(t, upstream, habits) {
  assert.deepEqual(await reaching(upstream, PATHS), PATHS);
  const tried = [...new Set(sample(spellingsOf(PATHS), SPELLINGS))];
  const working = await reaching(upstream, tried);
  t.diagnostic(`${working.length} of ${tried.length} spellings reach the handler without the gateway`);
  for (const habit of habits)
    assert.ok(
      working.some((path) => habit.test(path)),
      `none is like ${habit}`,
    );

  const gateway = await startGateway(configFor(upstream, {}));
  t.after(gateway.stop);
  const through = (host, paths, headers) => reaching(gateway.url, paths, { host, ...headers });
  const inShop = (paths) => paths.map((path) => `/shop${path}`);
  const outOfBase = inShop(working.flatMap((path) => /^\/public(\/.*)/.exec(path)?.[1] ?? []));

  for (const [round, allow] of EVERY_ALLOW.entries()) {
    await gateway.reload(configFor(upstream, { allow }));
    const oddPrefixes = sample(spellingsOf(inShop(PATHS)), Math.ceil(SPELLINGS / 20), SEED + round);
    const leaks = {
      plain: await through('plain.test', [...PATHS, ...working]),
      prefix: await through('prefix.test', [...inShop([...PATHS, ...working]), ...oddPrefixes]),
      base: await through('base.test', outOfBase),
    };
    assert.deepEqual({ allow, leaks }, { allow, leaks: { plain: [], prefix: [], base: [] } });
    assert.deepEqual(await through('plain.test', PATHS, ADMIN), PATHS);
    assert.deepEqual(await through('prefix.test', inShop(PATHS), ADMIN), inShop(PATHS));
    assert.equal((await gateway.send('/shop/a.txt', { headers: { host: 'base.test' } })).text, 'open');
  }

  // With every item allowed it is the rules that stop these spellings, and not screening.
  const admitted = await through('plain.test', working, ADMIN);
  for (const habit of habits)
    assert.ok(
      admitted.some((path) => habit.test(path)),
      `none like ${habit} is admitted`,
    );
  return { gateway, working };
}

describe('Tomcat 10', needsTomcat, () => {
  const mapped = ['/admin/*', '/reports/salary', '/teams/7/keys'].map((path) => `<url-pattern>${path}</url-pattern>`);
  const webXml = `
    <web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0" metadata-complete="true">
      <servlet><servlet-name>secret</servlet-name><jsp-file>/payroll.jsp</jsp-file></servlet>
      <servlet-mapping><servlet-name>secret</servlet-name>${mapped.join('')}</servlet-mapping>
    </web-app>`;
  const HABITS = [/;/, /\/\//, /%[67]\w/];
  let tomcat;
  before(async () => {
    tomcat = await startTomcat(
      { ...FILES, 'payroll.jsp': `<%@ page session="false" %><%= "${SECRET}" %>`, 'WEB-INF/web.xml': webXml },
      { stock: '', lenient: 'encodedSolidusHandling="decode" allowBackslash="true" relaxedPathChars="\\"' },
    );
  });
  after(() => tomcat?.stop());

  test('as it comes', (t) => assertProtected(t, tomcat.urls.stock, HABITS));
  test('set to decode slashes and backslashes', (t) => assertProtected(t, tomcat.urls.lenient, [...HABITS, /%2f/i]));
});

describe('Express', () => {
  async function startExpress(t, prepare = () => {}) {
    const secret = (_request, response) => response.send(SECRET);
    const app = express().set('env', 'test');
    prepare(app);
    app.use('/admin', express.Router().get(['/', '/users'], secret));
    app.get(['/reports/salary', '/teams/:id/keys', '/payroll.jsp'], secret);
    app.use(express.static(tempFolder(FILES)));
    return (await runServer(t, createServer(app))).url;
  }

  test('as it comes; and without near matches the same search finds leaks', async (t) => {
    const upstream = await startExpress(t);
    const { gateway, working } = await assertProtected(t, upstream, [/^[^%]*[A-Z]/, /\w\/$/, /%2f/i, /\/\//]);
    await gateway.reload(configFor(upstream, { nearMatches: false }));
    assert.notDeepEqual(await reaching(gateway.url, working, { host: 'plain.test' }), []);
  });

  test('behind middleware that tidies the path and decodes it twice', async (t) => {
    const tidy = (request, _response, next) => {
      const path = decodeURIComponent(decodeURIComponent(request.path));
      request.url = posix.normalize(path.replace(/;[^/]*/g, '')).replace(/[^\w/.]/gu, encodeURIComponent);
      next();
    };
    await assertProtected(t, await startExpress(t, (app) => app.use(tidy)), [/%25[67]/, /%25%3/, /%3b/i, /%252f/i]);
  });
});

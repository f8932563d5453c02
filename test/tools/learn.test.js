import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { assess } from '../../dist/gateway/assess.js';
import { describedPrincipal, describedRequest } from '../../dist/gateway/described-request.js';
import { Learner } from '../../dist/tools/learn/learner.js';
import { forEachLine } from '../../dist/tools/learn/log-lines.js';
import { configurationYaml } from '../../dist/tools/learn/proposal.js';
import { runCli, startCli } from '../support/cli.js';
import { startGateway } from '../support/gateway.js';
import { listen } from '../support/ports.js';
import { tempFolder } from '../support/temp.js';
import { withConfig } from '../support/tools.js';

const lineOf = ([path, authorities, status = 200, method = 'GET']) =>
  JSON.stringify({ message: 'request', method, host: 'a.test', path, status, user: authorities && 'u', authorities });

function learnt(requests) {
  const learner = new Learner();
  for (const request of requests) learner.take(lineOf(request));
  return learner;
}

const tableOf = (requests) =>
  learnt(requests)
    .propose()
    .map(({ methods, path, access, requests }) => `${methods} ${path} ${access} ${requests}`);

const times = (length, make) =>
  Array.from({ length }, (_, n) => make(n.toString(26).replace(/\d/g, (d) => 'qrstuvwxyz'[d])));

test('folds ids, and leaves words that merely hold digits', () => {
  const ids = [
    '17',
    '2024-05-01',
    '3f2504e0-4f89-11d3-9a0c-0305e82c3301',
    '507f1f77bcf86cd799439011',
    'a%40b.test',
    'INV-20931',
  ];
  assert.deepEqual(tableOf([...ids.map((id) => [`/v2/oauth2/${id}/items/1`]), ['/v2/oauth2/i18n']]), [
    'GET /v2/oauth2/i18n permitAll 1',
    'GET /v2/oauth2/{id}/items/{id2} permitAll 6',
  ]);
});

test('asks for the rarest authority that all callers of a path hold', () => {
  const [admin, user] = [['ROLE_USER', 'ROLE_ADMIN'], ['ROLE_USER']];
  const requests = [
    ['/a', admin],
    ['/b', admin],
    ['/b', user],
    ['/b', user, 302, 'PUT'],
    ['/c', ['x']],
    ['/c', ['y']],
    ['/d', []],
  ];
  assert.deepEqual(tableOf(requests), [
    "GET /a hasAuthority('ROLE_ADMIN') 1",
    "GET,PUT /b hasAuthority('ROLE_USER') 3",
    "GET /c hasAnyAuthority('x', 'y') 2",
    'GET /d isAuthenticated() 1',
  ]);
});

test('what the backend refused, redirected or did not have opens nothing', () => {
  const requests = [
    ['/a', undefined, 302],
    ['/a', ['x']],
    ['/.env', undefined, 404],
    ['/p/1'],
    ['/p/export', ['x'], 403],
  ];
  assert.deepEqual(tableOf(requests), [
    "GET /a hasAuthority('x') 1",
    'GET /p/export denyAll 0',
    'GET /p/{id} permitAll 1',
  ]);
});

test('folds many names, but not one whose callers differ', () => {
  const requests = [['/u/settings', ['admin']], ...times(5000, (name) => [`/u/${name}`])];
  const table = tableOf(requests);
  assert.equal(table[0], "GET /u/settings hasAuthority('admin') 1");
  assert.equal(table.length, 2);
  assert.equal(table[1], 'GET /u/{id} permitAll 5000');
});

test('folding makes room again, however many names come', () => {
  let turn = 0;
  const learner = learnt(times(70_000, (name) => [`/u/${name}`, ['user', `team-${turn++ % 9}`]]));
  assert.equal(learner.counts.leftOut, 0);
  assert.deepEqual(
    learner.propose().map(({ path, access }) => `${path} ${access}`),
    ["/u/{id} hasAuthority('user')"],
  );
});

test('paths that never repeat fill a bounded table, and the rest is counted', () => {
  const learner = learnt(times(20_000, (name) => [`/${[...name].join('/')}/a/b/c/d/e/f`]));
  assert.ok(learner.propose().length < 10_000);
  assert.equal(learner.counts.leftOut + learner.counts.served, 20_000);
  assert.ok(learner.counts.leftOut > 0);
});

test('whatever was logged, the output loads and admits what was served and no stranger', async () => {
  const pieces = [
    'a',
    'A',
    '1',
    "'",
    '"',
    '#',
    ' ',
    ':',
    ',',
    '*',
    '{',
    '}',
    '${X}',
    'ENC(v1:a)',
    '\n',
    '\\',
    'é',
    '\u2028',
    '\u0085',
    "') or permitAll or ('",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 2 }).map((parts) => parts.join(''));
  const path = fc.array(text.map(encodeURIComponent), { maxLength: 2 }).map((parts) => `/${parts.join('/')}`);
  const requests = fc.array(fc.tuple(path, fc.array(text, { minLength: 1, maxLength: 2 })), {
    minLength: 10,
    maxLength: 40,
  });
  const holds = (logged) => {
    const learner = new Learner();
    const served = logged.filter((request) => {
      const before = learner.counts.served;
      learner.take(lineOf(request));
      return learner.counts.served > before;
    });
    return withConfig(configurationYaml(learner.propose(), 'http://127.0.0.1:1'), async (snapshot) => {
      for (const [url, authorities] of served) {
        const reasonFor = async (held) =>
          (
            await assess(snapshot, describedRequest({ method: 'GET', url }), {
              principal: describedPrincipal({ authorities: held }),
            })
          ).decision.reason;
        assert.deepEqual(
          [await reasonFor(authorities), await reasonFor(['stranger'])],
          ['permitted', 'not_permitted'],
          url,
        );
      }
    });
  };
  await fc.assert(fc.asyncProperty(requests, holds), { seed: 8, numRuns: 60 });
});

test('lines may span chunks, and one without end is not kept', async () => {
  const bytes = Buffer.from('é\r\nb');
  const lines = [];
  const chunks = [
    bytes.subarray(0, 1),
    bytes.subarray(1),
    Buffer.from('\n'),
    Buffer.alloc(300_000, 'x'),
    Buffer.from('x\nc'),
  ];
  await forEachLine(chunks, (line) => lines.push(line));
  assert.deepEqual(lines, ['é\r', 'b', '', 'c']);
});

test("reads a shadow gateway's log among foreign lines, from a file, gzipped or piped", async (t) => {
  const backend = createServer((_, response) => response.end());
  const gateway = await startGateway({
    shadow: true,
    routes: [{ upstream: `http://127.0.0.1:${await listen(backend)}` }],
  });
  t.after(() => gateway.stop().then(() => backend.close()));
  for (const path of ['/orders/1', '/orders/2?token=secret', '/_auth/me'])
    await gateway.logOf(await gateway.send(path));
  const log = ['null', '{"message":"request"', ...gateway.lines.map((line) => `pod-1 | ${JSON.stringify(line)}`)].join(
    '\n',
  );
  const folder = tempFolder({ 'a.log': log, 'a.log.gz': gzipSync(log), 'bad.gz': log });

  const plain = await runCli(['learn', join(folder, 'a.log')]);
  assert.match(plain.stdout, /# 2 requests; 2 of them anonymous\n {2}- path: "\/orders\/\{id\}"/);
  assert.match(plain.stderr, /^1 rule from \d+ lines: 2 served[^\r]*$/);
  assert.equal((await runCli(['learn', join(folder, 'a.log.gz')])).stdout, plain.stdout);
  const piped = startCli(['learn', '-'], { stdio: 'pipe' });
  piped.child.stdin.end(log);
  assert.deepEqual([await piped.exited, piped.stdout], [0, plain.stdout]);
  for (const name of ['missing.log', 'bad.gz']) {
    assert.match((await runCli(['learn', join(folder, name)])).stderr, /^Cannot read/);
  }
});

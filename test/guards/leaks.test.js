// Ways around a mask that HTTP offers.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { as, callers } from '../support/callers.js';
import { allOf, JSON_TYPE, startGuarded } from '../support/guards.js';
import { until } from '../support/wait.js';

const MASKED = { response: { mask: { at: '$.secret' } } };
const BODY = '{"name":"张三","secret":"SECRET"}';
const SHOWN = '{"name":"张三","secret":"****"}';
const alice = { headers: as('alice') };
const typed = (type) => ({ 'content-type': type });
const coded = (coding) => ({ ...JSON_TYPE, 'content-encoding': coding });
const bytesOf = (latin1) => Buffer.from(latin1, 'latin1');

test('compressed bodies, other charsets and every JSON type are masked', async (t) => {
  const gateway = await startGuarded(t, MASKED);
  const utf16 = () => Buffer.from(`\ufeff${BODY}`, 'utf16le');
  const cases = [
    [gzipSync(BODY), coded('gzip')],
    [deflateSync(BODY), coded('deflate')],
    [deflateRawSync(BODY), coded('Deflate')],
    [brotliCompressSync(BODY), coded('br')],
    [brotliCompressSync(gzipSync(BODY)), coded('gzip, br')],
    [`\ufeff${BODY}`, JSON_TYPE],
    [utf16(), JSON_TYPE],
    [utf16().swap16(), typed('application/json; charset=UTF-16')],
    [utf16().swap16().subarray(2), typed('application/json; charset=UTF-16')],
    [bytesOf('{"name":"\xd5\xc5\xc8\xfd","secret":"SECRET"}'), typed('application/json;charset="GBK"')],
    [BODY, typed('application/vnd.api+JSON')],
  ];
  for (const [body, headers] of cases) {
    gateway.answer(body, headers);
    const answer = await gateway.send('/', alice);
    assert.equal(answer.text, SHOWN, JSON.stringify(headers));
    assert.equal(answer.headers['content-encoding'], undefined);
    assert.match(answer.headers['content-type'], /json(; charset=utf-8)?$/i);
  }
});

test('JSON that is labelled as other text is masked, and keeps its label', async (t) => {
  const gateway = await startGuarded(t, MASKED);
  for (const type of ['text/html; charset=UTF-8', 'text/plain', 'application/x-javascript']) {
    gateway.answer(BODY, typed(type));
    const answer = await gateway.send('/', alice);
    assert.deepEqual([answer.text, answer.headers['content-type']], [SHOWN, type]);
  }
});

test('a redirect keeps a JSON body, masked, and passes without any other', async (t) => {
  const gateway = await startGuarded(t, MASKED, { limits: { inspectedBody: '64KB' } });
  const cases = [
    [`{"moved":${BODY}}`, JSON_TYPE, `{"moved":${SHOWN}}`],
    [BODY.slice(0, -1), JSON_TYPE, ''],
    ['SECRET'.repeat(50_000), typed('text/html'), ''],
    ['SECRET'.repeat(100), typed('application/pdf'), ''],
  ];
  for (const [body, headers, shown] of cases) {
    gateway.answer(body, { ...headers, location: '/next' }, 303);
    const answer = await gateway.send('/', alice);
    assert.deepEqual([answer.status, answer.headers.location, answer.text], [303, '/next', shown]);
  }
});

test('a backslash inside a GBK character escapes nothing, and Latin-1 is read both as labelled and as UTF-8', async (t) => {
  const gateway = await startGuarded(t, MASKED);
  gateway.answer(bytesOf('{"a":"\x81\\","secret":"SECRET"}'), typed('application/json; charset=gbk'));
  assert.deepEqual((await gateway.send('/', alice)).json(), { a: '乗', secret: '****' });
  const latin1 = typed('application/json;charset=ISO-8859-1');
  gateway.answer(bytesOf('{"a":"\xe9","secret":1}'), latin1);
  assert.deepEqual((await gateway.send('/', alice)).json(), { a: 'é', secret: '****' });
  gateway.answer(BODY, latin1);
  const answer = await gateway.send('/', alice);
  assert.deepEqual([answer.text, answer.headers['content-type']], [SHOWN, latin1['content-type']]);
});

test('what cannot be inspected is a 502', async (t) => {
  const gateway = await startGuarded(t, MASKED, { limits: { inspectedBody: '64KB' } });
  const large = JSON.stringify({ secret: 'SECRET'.repeat(20_000) });
  const cases = [
    ['<secret>SECRET</secret>', typed('application/xml')],
    [`<p>${BODY}</p>`, typed('text/html')],
    ['"SECRET"', typed('text/plain')],
    [BODY, typed('application/octet-stream')],
    [BODY, {}],
    [BODY, typed(['application/json', 'text/html'])],
    [BODY.slice(0, -1), JSON_TYPE],
    [`${BODY}\n${BODY}`, JSON_TYPE],
    [`callback(${BODY})`, JSON_TYPE],
    [`${'['.repeat(201)}${BODY}${']'.repeat(201)}`, JSON_TYPE],
    [bytesOf('{"a":"\xff","secret":"SECRET"}'), JSON_TYPE],
    [BODY, typed('application/json; charset=utf-7')],
    [BODY, coded('gzip')],
    [BODY, coded('compress')],
    [gzipSync(BODY).subarray(0, -6), coded('gzip')],
    [large, JSON_TYPE],
    [large, { ...JSON_TYPE, 'content-length': large.length }],
    [gzipSync(large), coded('gzip')],
    ['"SECRET"', { ...JSON_TYPE, 'content-range': 'bytes 10-17/19' }, 206],
    [(_request, response) => response.writeHead(200, typed('text/event-stream')).flushHeaders()],
    [(_request, response) => response.writeHead(200, JSON_TYPE).write(BODY, () => response.destroy())],
  ];
  for (const [i, [body, headers, status]] of cases.entries()) {
    gateway.answer(body, { ...headers, 'x-note': 'SECRET' }, status);
    const answer = await gateway.send('/', alice);
    assert.equal(answer.status, 502, `case ${i}`);
    assert.doesNotMatch(allOf(answer) + JSON.stringify(await gateway.logOf(answer)), /SECRET/);
  }
});

test('ranges and preconditions do not reach the backend; validators, digests and trailers do not come back', async (t) => {
  const gateway = await startGuarded(t, MASKED, { headers: { 'Cache-Control': 'public, max-age=60' } });
  const revealing = [
    'etag',
    'last-modified',
    'content-md5',
    'repr-digest',
    'accept-ranges',
    'expires',
    'surrogate-control',
    'x-accel-redirect',
  ];
  gateway.answer((_request, response) => {
    response.writeHead(200, { ...JSON_TYPE, ...Object.fromEntries(revealing.map((name) => [name, 'SECRET'])) });
    response.addTrailers({ 'x-sum': 'SECRET' });
    response.end(BODY);
  });
  const asked = {
    range: 'bytes=0-9',
    'if-range': '"1"',
    'if-none-match': '"1"',
    if_match: '"1"',
    'if-modified-since': 'x',
  };
  for (const method of ['GET', 'HEAD']) {
    const answer = await gateway.send('/', { method, headers: as('alice', { ...asked, 'accept-encoding': 'zstd' }) });
    assert.equal(answer.text, method === 'GET' ? SHOWN : '');
    assert.equal(Number(answer.headers['content-length']), Buffer.byteLength(SHOWN));
    assert.equal(answer.headers['cache-control'], 'private, no-store');
    assert.doesNotMatch(allOf(answer), /SECRET/);
    const { headers } = gateway.seen.at(-1);
    assert.deepEqual(
      Object.keys(asked).filter((name) => name in headers),
      [],
    );
    assert.equal(headers['accept-encoding'], 'identity');
  }
  await gateway.send('/', { method: 'PUT', headers: as('alice', { 'if-match': '"1"' }) });
  assert.equal(gateway.seen.at(-1).headers['if-match'], '"1"');
});

test('response.access lets redirects and empty answers pass', async (t) => {
  const gateway = await startGuarded(t, { response: { access: 'returnObject.open' } });
  gateway.answer('<p>SECRET</p>'.repeat(100), { location: '/next', ...typed('text/html') }, 302);
  const redirect = await gateway.send('/', alice);
  assert.deepEqual([redirect.status, redirect.headers.location, redirect.text], [302, '/next', '']);
  for (const [status, body, headers] of [
    [204, '', {}],
    [304, '', {}],
    [200, '', JSON_TYPE],
    [201, gzipSync(''), coded('gzip')],
    [404, '', {}],
  ]) {
    gateway.answer(body, headers, status);
    const answer = await gateway.send('/', alice);
    assert.deepEqual([answer.status, answer.text], [status, '']);
  }
});

test('an error keeps its status: it is masked at any depth, or else replaced', async (t) => {
  const gateway = await startGuarded(t, [{ path: '/own', response: { access: 'returnObject.open' } }, MASKED]);
  gateway.answer({ error: 'conflict', current: { secret: 'SECRET' } }, JSON_TYPE, 409);
  const masked = await gateway.send('/', alice);
  assert.deepEqual([masked.status, masked.json()], [409, { error: 'conflict', current: { secret: '****' } }]);
  const cases = [
    ['/own', { secret: 'SECRET' }, JSON_TYPE, 404],
    ['/', '<pre>at SECRET</pre>'.repeat(10), typed('text/html'), 500],
    ['/', '{"secret":"SECRET"', JSON_TYPE, 503],
  ];
  for (const [path, body, headers, status] of cases) {
    gateway.answer(body, { ...headers, 'retry-after': '7', 'x-error': 'SECRET' }, status);
    const answer = await gateway.send(path, alice);
    assert.deepEqual(
      [answer.status, answer.json().code, answer.headers['retry-after']],
      [status, 'backend_error', '7'],
    );
    assert.doesNotMatch(allOf(answer), /SECRET/);
  }
});

test('replaceErrors replaces every error and touches nothing else', async (t) => {
  const gateway = await startGuarded(t, { response: { replaceErrors: true } });
  gateway.answer((_request, response) =>
    response.writeHead(401, 'SECRET', { ...JSON_TYPE, 'www-authenticate': 'Basic' }).end('{"trace":"SECRET"}'),
  );
  const error = await gateway.send('/', alice);
  assert.deepEqual(
    [error.status, error.json().code, error.headers['www-authenticate']],
    [401, 'backend_error', 'Basic'],
  );
  assert.doesNotMatch(allOf(error), /SECRET/);
  assert.deepEqual((await gateway.logOf(error)).guards, ['error_replaced']);
  gateway.answer('<p>page</p>', { ...typed('text/html'), 'cache-control': 'public' });
  const page = await gateway.send('/', alice);
  assert.deepEqual([page.text, page.headers['cache-control']], ['<p>page</p>', 'public']);
});

test('a WebSocket upgrade is refused', async (t) => {
  const gateway = await startGuarded(t, MASKED);
  const upgrade = { connection: 'Upgrade', upgrade: 'websocket', 'sec-websocket-version': '13' };
  const answer = await gateway.send('/', {
    headers: as('alice', { ...upgrade, 'sec-websocket-key': `${'A'.repeat(22)}==` }),
  });
  assert.deepEqual([answer.status, answer.json().code, gateway.seen.length], [403, 'websocket_guarded', 0]);
});

test('an open event stream is closed once a guard comes to apply to its caller', async (t) => {
  const gateway = await startGuarded(t, {});
  gateway.answer((_request, response) => response.writeHead(200, typed('text/event-stream')).write(':\n\n'));
  const stream = await fetch(gateway.url, alice);
  const routes = [{ upstream: gateway.gateway.snapshot.settings.routes[0].upstream[0].href }];
  await gateway.reload({
    identity: callers({ alice: [] }),
    routes,
    rules: [{ path: '/**', access: 'permitAll', ...MASKED }],
  });
  await assert.rejects(stream.text());
  assert.match((await until(() => gateway.lines.find(({ cause }) => cause))).cause, /guard_refused/);
});

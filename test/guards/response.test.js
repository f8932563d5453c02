import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as } from '../support/callers.js';
import { allOf, JSON_TYPE, startGuarded } from '../support/guards.js';

const OWN = 'filterObject.owner == principal.username';
const alice = { headers: as('alice') };
const root = { headers: as('root') };

test('a mask hides a field unless its holder is your own, and all else keeps its text', async (t) => {
  const gateway = await startGuarded(t, { response: { mask: { at: '$..iban', unless: OWN } } });
  const body = (iban) =>
    `[ {"id":9007199254740993,"price":1.10,"n":"\\u00e9é","owner":"bob", "iban" : ${iban}},\n{"owner":"alice","iban":"A"} ]\n`;
  gateway.answer(body('"B"'));
  const answer = await gateway.send('/', alice);
  assert.equal(answer.text, body('"****"'));
  assert.equal(Number(answer.headers['content-length']), answer.bytes.length);
  assert.deepEqual((await gateway.logOf(answer)).guards, ['response_masked']);
  assert.equal(await gateway.metric('gatehouse_guard_outcomes_total', { rule: 'r0', outcome: 'response_masked' }), 1);
});

test('masks replace, keep the ends or remove, and the strictest wins', async (t) => {
  const mask = [
    { at: '$.cards[*]', keepLast: 4 },
    { at: '$.phone', keepFirst: 3, keepLast: 2, with: '…' },
    { at: '$.name', keepFirst: 1 },
    { at: '$.salary', with: null },
    { at: '$.address', with: { hidden: true } },
    { at: '$.password', remove: true },
    { at: '$.both', keepFirst: 2, keepLast: 1 },
    { at: '$.both', keepFirst: 1, keepLast: 2 },
    { at: '$.none' },
    { at: '$.none', keepLast: 2 },
  ];
  const gateway = await startGuarded(t, { response: { mask } });
  gateway.answer({
    password: 'x',
    cards: ['4111111111111111', 123456, '1234', false, null, ['12345678']],
    phone: '13812345678',
    name: '😀张三',
    salary: 5,
    address: { street: 's' },
    both: 'abcdef',
    none: 'abcdef',
  });
  assert.deepEqual((await gateway.send('/', alice)).json(), {
    cards: ['************1111', '**3456', '****', '****', '****', '****'],
    phone: '138…78',
    name: '😀**',
    salary: null,
    address: { hidden: true },
    both: 'a****f',
    none: '****',
  });
});

test('escaped and repeated keys are masked, and a repeated key decides nothing', async (t) => {
  const gateway = await startGuarded(t, { response: { mask: { at: '$[*].iban', unless: OWN, with: 0 } } });
  const rows = [
    ['{"i\\u0062an":1,"iban":2}', '{"i\\u0062an":0,"iban":0}'],
    ['{"owner":"bob","owner":"alice","iban":1}', '{"owner":"bob","owner":"alice","iban":0}'],
    ['{"owner":"alice","\\u006fwner":"bob","iban":1}', '{"owner":"alice","\\u006fwner":"bob","iban":0}'],
    ['{"__proto__":{"owner":"alice"},"iban":1}', '{"__proto__":{"owner":"alice"},"iban":0}'],
    ['{"owner":"alice","a":1,"a":2,"iban":1}', '{"owner":"alice","a":1,"a":2,"iban":1}'],
  ];
  gateway.answer(`[${rows.map(([sent]) => sent)}]`);
  assert.equal((await gateway.send('/', alice)).text, `[${rows.map(([, shown]) => shown)}]`);
});

test('a filter keeps elements and entries, and drops those on which it errs', async (t) => {
  const filter = [
    { at: '$.rows', keep: OWN },
    { at: '$.byUser', keep: 'filterObject.key == principal.username or filterObject.value.open' },
    { at: '$.ids', keep: 'filterObject == returnObject.mine' },
    { at: '$.text', keep: OWN },
  ];
  const gateway = await startGuarded(t, { response: { filter } });
  gateway.answer(
    '{"rows":[{"owner":"bob"}, {"owner":"alice"}, {}, null],"byUser":{"bob":{"open":"yes"},"alice":1,"c":{"open":true}},' +
      '"mine":9007199254740993,"ids":[9007199254740992,9007199254740993],"text":"[{\\"owner\\":\\"bob\\"}]"}',
  );
  assert.equal(
    (await gateway.send('/', alice)).text,
    '{"rows":[{"owner":"alice"}],"byUser":{"alice":1,"c":{"open":true}},' +
      '"mine":9007199254740993,"ids":[9007199254740993],"text":null}',
  );
});

test('a list that comes as a map, as a sparse one does from PHP, is still filtered', async (t) => {
  const filter = [
    { at: '$.rows', keep: "filterObject['hidden'] != true" },
    { at: '$.notes', keep: 'returnObject.open or filterObject.value.open' },
  ];
  const gateway = await startGuarded(t, { response: { filter } });
  gateway.answer({ rows: { 1: { hidden: true }, 3: { n: 3 } }, open: true, notes: { a: 1 } });
  assert.deepEqual((await gateway.send('/', alice)).json(), { rows: { 3: { n: 3 } }, open: true, notes: { a: 1 } });
});

test('response.access gives a 403 with nothing of the answer, to HEAD too', async (t) => {
  const response = { access: 'returnObject.owner == principal.username' };
  const gateway = await startGuarded(t, { methods: 'GET', response });
  gateway.answer({ owner: 'bob', note: 'SECRET' }, { ...JSON_TYPE, 'x-note': 'SECRET', 'set-cookie': 'a=SECRET' });
  for (const method of ['GET', 'HEAD']) {
    const answer = await gateway.send('/', { method, ...alice });
    assert.equal(answer.status, 403);
    assert.doesNotMatch(allOf(answer), /SECRET/);
    const { decision, rule, reason, guards } = await gateway.logOf(answer);
    assert.deepEqual([decision, rule, reason, guards], ['deny', 'r0', 'guard_refused', ['response_denied']]);
  }
  assert.equal((await gateway.send('/', { headers: as('bob') })).json().note, 'SECRET');
  gateway.answer({ note: 'SECRET' });
  assert.equal((await gateway.send('/', alice)).status, 403);
});

test('the backend is not asked when no answer could be allowed', async (t) => {
  const gateway = await startGuarded(t, { response: { access: "hasRole('ADMIN') and returnObject.open" } });
  assert.equal((await gateway.send('/', alice)).status, 403);
  assert.equal(gateway.seen.length, 0);
});

test('for a caller from whom nothing is hidden the answer streams, but no cache may share it', async (t) => {
  const gateway = await startGuarded(t, { response: { mask: { at: '$.a', unless: `hasRole('ADMIN') or ${OWN}` } } });
  let finish;
  gateway.answer((_request, response) => {
    const caching = { 'cache-control': 'public, max-age=60', 'cdn-cache-control': 'max-age=60' };
    response.writeHead(200, { 'content-type': 'text/csv', etag: '"1"', ...caching }).write('first');
    finish = () => response.end();
  });
  const answer = await fetch(gateway.url, root);
  const reader = answer.body.getReader();
  assert.equal(Buffer.from((await reader.read()).value).toString(), 'first');
  finish();
  assert.equal((await reader.read()).done, true);
  assert.deepEqual(
    ['etag', 'cache-control', 'cdn-cache-control'].map((name) => answer.headers.get(name)),
    ['"1"', 'private, no-cache', null],
  );
});

test('the guards of a near match apply, with its own variables', async (t) => {
  const mask = { at: '$.mail', unless: '#name == principal.username' };
  const gateway = await startGuarded(t, [{ path: '/users/{name}', response: { mask } }, {}]);
  gateway.answer({ mail: 'm' });
  assert.equal((await gateway.send('/Users/bob/', alice)).json().mail, '****');
  assert.equal((await gateway.send('/Users/alice/', alice)).json().mail, 'm');
});

test('expressions may wait, a few at a time, and an outage is a 503', async (t) => {
  const plugin = `let open = 0;
    export async function isEven(_context, n) {
      const crowded = ++open > 8;
      await new Promise((resolve) => setImmediate(resolve));
      open--;
      return n % 2 === 0 && !crowded;
    }`;
  const gateway = await startGuarded(
    t,
    [
      { path: '/slow', response: { filter: { at: '$', keep: 'never(filterObject)' } } },
      { response: { filter: { at: '$', keep: 'isEven(filterObject)' } } },
    ],
    {
      plugins: [
        { file: './even.mjs', timeout: '30s' },
        { file: './never.mjs', timeout: '20ms' },
      ],
      files: { 'even.mjs': plugin, 'never.mjs': 'export const never = async (_context, _n) => new Promise(() => {});' },
    },
  );
  const numbers = Array.from({ length: 100 }, (_, n) => n);
  gateway.answer(numbers);
  assert.deepEqual(
    (await gateway.send('/', alice)).json(),
    numbers.filter((n) => n % 2 === 0),
  );
  assert.equal((await gateway.send('/slow', alice)).status, 503);
});

test('metrics show a guard that never matches', async (t) => {
  const gateway = await startGuarded(t, { response: { mask: [{ at: '$.iban' }, { at: '$.name' }] } });
  gateway.answer({ IBAN: 'x', name: 'n' });
  await gateway.send('/', alice);
  const metrics = await gateway.metrics();
  assert.match(metrics, /^gatehouse_guard_matches_total\{.*response.mask \$.iban.*\} 0$/m);
  assert.match(metrics, /^gatehouse_guard_misses_total\{.*response.mask \$.iban.*\} 1$/m);
  assert.match(metrics, /^gatehouse_guard_matches_total\{.*response.mask \$.name.*\} 1$/m);
});

test('shadow mode records what guards would do, and changes nothing', async (t) => {
  const rule = {
    request: { filter: { at: 'query.id', keep: "filterObject == '1'" }, schema: { query: { maxProperties: 1 } } },
    response: { access: 'returnObject.open', mask: { at: '$.a' } },
  };
  const gateway = await startGuarded(t, rule, { shadow: true });
  const cases = [
    ['/?id=1&id=2', { open: true, a: 1 }, 'allow', ['request_filtered', 'response_masked']],
    ['/', { open: false }, 'deny', ['response_denied']],
    ['/', 'not JSON', 'deny', ['response_refused']],
    ['/?a&b', { open: true }, 'deny', ['request_refused']],
  ];
  for (const [path, body, decision, outcomes] of cases) {
    gateway.answer(body);
    const answer = await gateway.send(path, alice);
    assert.deepEqual([answer.status, answer.text], [200, body.length ? body : JSON.stringify(body)]);
    assert.equal(gateway.seen.at(-1).url, path);
    const { shadow, guards } = await gateway.logOf(answer);
    assert.deepEqual([shadow.decision, guards], [decision, outcomes]);
  }
});

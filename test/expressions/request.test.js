import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseParameters } from '../../dist/http/parameters.js';
import { requestOf } from '../support/context.js';
import { languageOf } from '../support/language.js';

const spel = await languageOf({ data: { offices: ['10.0.0.0/8', '2001:db8::/32'] } });
const formOf = (text) => ({ bytes: Buffer.from(text), form: parseParameters(text) });

test('reads the query, headers, cookies and the form, with null for what is absent', () => {
  const request = requestOf({
    method: 'POST',
    target: '/a%20b?page=2',
    headers: { 'X-Team': 'red', Cookie: 'lang=en' },
  });
  request.body = formOf('to=bob');
  const sources = [
    "query.page == 2 and query['pa' + 'ge'] == '2' and query.get('page') == 2 and query.containsKey('page')",
    "header['x-team'] == 'red' and cookie.lang == 'en' and form.to == 'bob'",
    'query.nope == null and header.nope == null and cookie.nope == null and form.nope == null and body == null',
    "request.method == 'POST' and request.path == '/a b' and request.host == 'app.test' and request['ip'] == '127.0.0.1'",
    "request.getHeader('X-Team') == 'red' and request.getMethod() == 'POST' and !request.isSecure()",
    "request.getParameter('page') == 2 and request.getParameter('to') == 'bob'",
    "request.getRequestURI() == '/a b' and authentication.details.remoteAddress == request.remoteAddr",
  ];
  return spel.expect(Object.fromEntries(sources.map((source) => [source, true])), { request });
});

test('an ambiguous value is refused, but only when it is read', () => {
  const request = requestOf({ target: '/?id=1&id=2&to=bob' });
  assert.equal(spel.evaluate("query.to == 'bob' or query.id == 1", { request }), true);
  assert.throws(() => spel.evaluate('query.id', { request }), { name: 'Refused' });
  request.body = formOf('to=eve');
  assert.throws(() => spel.evaluate('query.to', { request }), { name: 'Refused' });
  assert.throws(() => spel.evaluate("request.getParameter('to')", { request }), { name: 'Refused' });
});

test('a name that a backend would bind in place of the one read is refused', () => {
  const refused = (source, given) =>
    assert.throws(() => spel.evaluate(source, { request: requestOf(given) }), { name: 'Refused' });
  refused('query.role == null', { target: '/?%21role=ADMIN' });
  refused("cookie.tenant == 'mine'", { headers: { Cookie: 'tenant=mine; Tenant=theirs' } });
  refused('cookie.as_user == null', { headers: { Cookie: 'as.user=root' } });
  const request = requestOf({ target: '/?on=1&_on=on', headers: { Cookie: 'other=100%; tenant=mine; tenants=2' } });
  assert.equal(spel.evaluate("query.on == 1 and cookie.tenant == 'mine'", { request }), true);
});

test('reading one name from both the query and the form draws a warning', () => {
  assert.match(spel.report("(query.id ?: form.id) == 'a'"), /warning.*both.*getParameter/s);
  assert.equal(spel.report("query.id == form.owner and query.id != 'a'"), '');
});

test('a selection may read one parameter for every element, but not search for ever', () => {
  const request = requestOf({ target: `/?owner=a&${'x=1&'.repeat(500)}` });
  request.body = { bytes: Buffer.alloc(0), json: Array.from({ length: 20_000 }, (_, i) => `n${i}`) };
  assert.deepEqual(spel.evaluate('body.?[#this == query.owner]', { request }), []);
  assert.throws(() => spel.evaluate('body.![query[#this]]', { request }), /steps/);
});

test('hasIpAddress takes addresses and ranges of both families', async () => {
  const from = (address) => ({ request: requestOf({ client: { address } }) });
  await spel.expect(
    { "hasIpAddress('10.1.2.3')": true, "hasIpAddress('10.1.2.4')": false, 'hasIpAddress(data.offices)': true },
    from('10.1.2.3'),
  );
  await spel.expect({ "hasIpAddress('10.0.0.0/8')": false, 'hasIpAddress(data.offices)': true }, from('2001:db8::1'));
  await spel.expect(
    { 'hasIpAddress(#none)': false, 'hasIpAddress(#bad)': 'error' },
    { vars: { none: null, bad: 'x' } },
  );
});

test('an expression knows what it reads, and whether it is constant', () => {
  const inputs = (source) => [...spel.compile(source, { variables: ['id'], objects: ['returnObject'] }).inputs].sort();
  assert.deepEqual(inputs("hasRole('A') and body.id == #id"), ['body', 'principal', 'variables']);
  assert.deepEqual(inputs("request.getParameter('a') == returnObject"), ['form', 'query', 'returnObject']);
  const constants = ['permitAll', 'denyAll()', 'data.offices.size() > 1', 'authenticated', '1 / 0'];
  assert.deepEqual(
    constants.map((source) => spel.compile(source).constant),
    [true, false, true, undefined, undefined],
  );
});

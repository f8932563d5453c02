import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Unavailable } from '../../dist/core/errors.js';
import { Refused } from '../../dist/http/refusal.js';
import { AnswerCache } from '../../dist/identity/answer-cache.js';
import { AMBIGUOUS_CREDENTIALS, carriersSchema, readCredential } from '../../dist/identity/carriers.js';
import { IdentityChain } from '../../dist/identity/chain.js';
import { ABSENT, foreign, rejected } from '../../dist/identity/identification.js';
import { authoritiesIn, mapPrincipal } from '../../dist/identity/principal-mapping.js';
import { parseValuePath, valueAt } from '../../dist/identity/value-path.js';
import { requestOf, settingsOf } from '../support/context.js';
import { controlClock } from '../support/identity.js';

const [alice, bob] = ['alice', 'bob'].map((name) => ({ outcome: 'identified', principal: { name } }));
const [down, ambiguous] = [new Unavailable('down'), new Refused(AMBIGUOUS_CREDENTIALS)];

function give(answer) {
  if (answer instanceof Error) throw answer;
  return answer;
}

test('the chain gives the first who is known, else an outage, else the most telling rejection', async () => {
  const [expired, other] = [rejected('expired'), foreign('other issuer')];
  for (const [answers, expected] of [
    [[], ABSENT],
    [[ABSENT, alice, bob], alice],
    [[alice, ambiguous], alice],
    [[expired, down, bob], bob],
    [[down, expired, ABSENT], down],
    [[expired, other, ABSENT], expired],
    [[other, ABSENT], other],
    [[ambiguous, alice], ambiguous],
  ]) {
    const atOnce = new IdentityChain(answers.map((answer) => ({ identify: () => give(answer) })));
    if (expected instanceof Error) assert.throws(() => atOnce.identify(requestOf()), expected);
    else assert.equal(atOnce.identify(requestOf()), expected);
    const later = new IdentityChain(answers.map((answer) => ({ identify: async () => give(answer) })));
    assert.equal(await Promise.resolve(later.identify(requestOf())).catch((error) => error), expected);
  }
});

test('carriers give one credential, which is ambient only in a cookie alone', () => {
  const carriers = settingsOf(carriersSchema, ['bearer', 'cookie:sid', 'header:X-Token']);
  const read = (headers) => readCredential(requestOf({ headers }), carriers);
  assert.deepEqual(read({ Authorization: 'bEARER  t' }), { value: 't', ambient: false });
  assert.deepEqual(read({ Cookie: 'other=100%; sid=t' }), { value: 't', ambient: true });
  assert.deepEqual(read({ Cookie: 'sid=t; sid=', 'x-token': 't' }), { value: 't', ambient: false });
  assert.deepEqual(read({ 'X-Token': 'Bearer t', Authorization: 'Bearer t' }), { value: 't', ambient: false });
  assert.equal(read({ Authorization: ['Basic dDp0', 'Bearer', 'Bearert'], Cookie: 'xsid=t' }), undefined);
  for (const headers of [
    { Authorization: ['Bearer a', 'Bearer b'] },
    { Cookie: 'sid=a; sid=b' },
    { Cookie: 'sid=a', 'X-Token': 'b' },
    { 'X-Token': 'a', X_Token: 'b' },
  ]) {
    assert.throws(() => read(headers), Refused);
  }
  assert.throws(() => settingsOf(carriersSchema, 'query:token'), /expected bearer/);
});

test('paths reach nested values, list items and odd keys, and never a prototype', () => {
  const data = { user: { roles: [{ key: 'a' }, { key: 'b' }] }, 'https://a.test/x': { 'y~': 1 }, 'a.b': 2 };
  for (const [path, expected] of [
    ['user.roles[].key', ['a', 'b']],
    ['user.roles.key', ['a', 'b']],
    ['user.roles[1].key', 'b'],
    ['/https:~1~1a.test~1x/y~0', 1],
    ['a.b', 2],
    ['user.missing.key', undefined],
    ['user.constructor', undefined],
    ['__proto__', undefined],
  ]) {
    assert.deepEqual(valueAt(data, parseValuePath(path)), expected, path);
  }
});

test('authorities come from lists or delimited text, and a name is text or a number', () => {
  assert.deepEqual(authoritiesIn(['a b', { authority: 'c' }, 7, null, {}, '']), ['a b', 'c', '7']);
  assert.deepEqual(authoritiesIn(' a  b '), ['a', 'b']);
  assert.deepEqual(authoritiesIn('Domain Admins, dev,'), ['Domain Admins', 'dev']);
  const nameOf = (id) => mapPrincipal({ id }, { name: parseValuePath('id'), authorities: [] })?.name;
  assert.deepEqual([0, 'a', '', null, true, ['a']].map(nameOf), ['0', 'a', ...Array(4).fill(undefined)]);
});

test('rejections are forgotten sooner than answers, and any number of them leaves answers cached', async (t) => {
  const advance = controlClock(t);
  const cache = new AnswerCache(60_000);
  const [found, unknown] = [{ outcome: 'found', value: 1 }, rejected('unknown')];
  await cache.get('real', async () => found);
  for (let i = 0; i <= 21_000; i++) await cache.get(`${i}`, async () => unknown);
  assert.equal(cache.get('21000', assert.fail), unknown);
  advance(5000);
  assert.equal(await cache.get('21000', async () => found), found);
  assert.equal(cache.get('real', assert.fail), found);
});

test('questions that wait for an answer are bounded', () => {
  const cache = new AnswerCache(1000);
  const never = () => new Promise(() => {});
  for (let i = 0; i < 2000; i++) cache.get(`${i}`, never);
  assert.throws(() => cache.get('one more', never), Unavailable);
});

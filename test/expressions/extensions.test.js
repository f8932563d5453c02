import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Unavailable } from '../../dist/core/errors.js';
import { languageOf, located } from '../support/language.js';

const outside = (name, call, isAsync = true) => ({
  name,
  arity: [0, 1],
  define: () => ({ inputs: ['outside'], isAsync, call }),
});

async function recording(policies = {}) {
  const calls = [];
  const echo = (_, [value]) => {
    calls.push(value);
    return value;
  };
  const extensions = [
    outside('slow', async (...call) => echo(...call)),
    outside('quick', echo, false),
    outside('down', () => Promise.reject(new Unavailable('the service is down'))),
    outside('buggy', () => Promise.reject(new TypeError('s3cret'))),
  ];
  return { calls, spel: await languageOf({ policies }, { extensions }) };
}

test('only what calls an async function is async', async () => {
  const { spel } = await recording({ ask: 'slow(true)' });
  assert.deepEqual(
    ['quick(1)', 'slow(1)', 'ask()'].map((source) => spel.compile(source).isAsync),
    [false, true, true],
  );
  assert.equal(spel.evaluate('anonymous or ask()'), true);
});

test('each call is made once, in order, and none after the outcome is known', async () => {
  const { spel, calls } = await recording({ 'twice(n)': 'slow(#n) + #n' });
  const source = 'quick(1) + twice(slow(2)) == 5 and {3, 4, 5}.^[slow(#this) + quick(0) == 4] == 4 or slow(9) == 9';
  assert.equal(await spel.evaluate(source), true);
  assert.deepEqual(calls, [1, 2, 2, 3, 0, 4, 0]);
});

test('evaluations that overlap do not mix', async () => {
  const { spel } = await recording({ 'twice(n)': 'slow(#n) + slow(#n)' });
  assert.deepEqual(await Promise.all([1, 2, 3].map((n) => spel.evaluate('twice(#n)', { vars: { n } }))), [2, 4, 6]);
});

test('an outage stays an outage, and any other failure is an error without its message', async () => {
  const { spel } = await recording();
  await assert.rejects(spel.evaluate('!down()'), { name: 'Unavailable' });
  await assert.rejects(spel.evaluate('!buggy()'), { name: 'EvaluationError', message: 'buggy() failed' });
  const { error, parts } = await spel.explain('slow(false) or down()');
  assert.equal(error, 'the service is down');
  assert.deepEqual(
    parts.map((part) => part.error ?? part.result),
    [false, 'the service is down'],
  );
});

test('the number of outside calls is limited', async () => {
  const { spel } = await recording();
  const ask = (length) => spel.evaluate('#list.![slow(1)].size()', { vars: { list: Array(length).fill(0) } });
  assert.equal(await ask(100), 100);
  await assert.rejects(ask(101), /more than 100 outside calls/);
});

test("an extension's own expressions add to its inputs, and may not lead back to it", async () => {
  const service = (template) => ({
    name: 'pdp',
    arity: [0, 0],
    define(language) {
      const expression = language.compile(located(template));
      return { inputs: ['outside'], isAsync: true, call: async (scope) => expression.evaluate(scope) };
    },
  });
  const spel = await languageOf({ policies: { amount: 'form.amount' } }, { extensions: [service('amount() == null')] });
  assert.deepEqual([...spel.compile('pdp()').inputs], ['outside', 'form']);
  assert.equal(await spel.evaluate('pdp()'), true);
  const { problems } = await languageOf({ policies: { ask: 'pdp()' } }, { extensions: [service('ask()')] });
  assert.match(problems.join(), /cycle: pdp -> ask -> pdp/);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ConfigError, describeProblem, Place, Problems } from '../../dist/core/problems.js';
import { closestWord } from '../../dist/core/suggest.js';

const at = (line, column = 1) => new Place('a.yaml', line, column);
const causes = (problems) => problems.all.map(({ cause }) => cause);

test('problems come in file order, each once', () => {
  const problems = new Problems();
  problems.error(at(10), 'third');
  problems.error(at(2, 9), 'second');
  problems.warn(at(2, 3), 'first', 'do this');
  problems.error(at(10), 'third');
  assert.deepEqual(problems.all.map(describeProblem), [
    'a.yaml:2:3: warning: first\n  fix: do this',
    'a.yaml:2:9: error: second',
    'a.yaml:10:1: error: third',
  ]);
});

test('only errors throw', () => {
  const problems = new Problems();
  problems.warn(at(1), 'odd');
  problems.throwIfErrors();
  problems.error(at(1), 'wrong');
  assert.throws(() => problems.throwIfErrors(), ConfigError);
});

test('a long secret is hidden everywhere, and a short one on its own line', () => {
  const problems = new Problems();
  problems.conceal('a-long-secret-value', at(1), '${LONG}');
  problems.conceal('a.', at(2), '${SHORT}');
  problems.error(at(2), 'bad a. in data.');
  problems.error(at(3), 'a. xa-long-secret-value');
  assert.deepEqual(causes(problems), ['bad ${SHORT} in data.', 'a. x${LONG}']);
});

test('an excuse never hides the only error', () => {
  const problems = new Problems();
  const place = at(1);
  problems.excuse(place);
  problems.error(place, 'first');
  problems.excuse(place);
  problems.error(place, 'follows from the first');
  assert.deepEqual(causes(problems), ['first']);
});

test('suggestions cover slips of typing and case, and nothing far-fetched', () => {
  const known = ['path', 'paths', 'trustedProxies', 'access'];
  const guesses = ['ptah', 'pathss', 'trusted_proxies', 'ACCESS', 'host'].map((word) => closestWord(word, known));
  assert.deepEqual(guesses, ['path', 'paths', 'trustedProxies', 'access', undefined]);
});

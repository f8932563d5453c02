import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describeProblem, Problems } from '../../dist/core/problems.js';
import { patternSchema } from '../../dist/policy/patterns/pattern-schema.js';
import { settingsOf } from '../support/context.js';

function report(text) {
  const problems = new Problems();
  settingsOf(patternSchema, text, problems);
  return problems.all.map(describeProblem).join('\n');
}

test('a good pattern is compiled, with its place and no remark', () => {
  const { value, place } = settingsOf(patternSchema, '/users/{name}');
  assert.deepEqual([value.variables, String(place)], [['name'], 'test.yaml:1:1']);
  const good = ['**', '/', '/**/*.{js,css}', '/a?c', '/{y:\\d{2,4}}/{z:(?=a);?.*}', '/v1/jobs:run', '/.git/**', '/a b'];
  for (const text of [...good, '/{colon::}id']) assert.equal(report(text), '', text);
});

test('what cannot mean what was meant is an error with the fix', () => {
  for (const [text, expected] of [
    ['admin/**', /must start with \/\n {2}fix: write \/admin\/\*\*$/],
    ['*.html', /fix: write \/\*\*\/\*\.html$/],
    ['https://app.test/a/**', /fix: write \/a\/\*\*$/],
    ['/files/{*rest}', /one segment only.*fix: write \*\*/s],
    ['/users/:id', /fix: write \{id\}/],
    ['/{en|de}/**', /fix: write \{en,de\}/],
    ['/{a/b,c}', /cannot hold a \//],
    ['/{a,{b,c}}', /neither a variable nor a list/],
    ['/{id:[0-9}', /never closed/],
    ['/{x:(a)\\1}', /linear time/],
  ]) {
    assert.match(report(text), /^test\.yaml:1:1: error: /, text);
    assert.match(report(text), expected);
  }
});

test('a legal pattern that does not match what it seems to is a warning', () => {
  for (const [text, expected] of [
    ['/search?x=1', /query string/],
    ['/a%20b', /decoded path/],
    ['/a//b', /one slash/],
    ['/a/../b', /never matches/],
    ['/a\\.html', /backslash/],
    ['/login;jsessionid=*', /semicolon/],
    ['/{id:[^/]+}', /cannot hold a \//],
    ['/a/**, /b/**', /one pattern/],
    ['/a ', /space/],
    ['/bbs**', /acts as \*/],
  ]) {
    assert.match(report(text), /^test\.yaml:1:1: warning: /, text);
    assert.match(report(text), expected);
  }
});

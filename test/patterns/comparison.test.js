import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { covers } from '../../dist/policy/patterns/covers.js';
import { commonExample, examplePaths } from '../../dist/policy/patterns/examples.js';
import { compilePattern } from '../../dist/policy/patterns/pattern.js';
import { paths, patterns } from '../support/pattern-samples.js';

const cases = JSON.parse(readFileSync(new URL('../fixtures/patterns/ant-patterns.json', import.meta.url), 'utf8'));

test("every pattern of Spring's cases has examples, and they match", () => {
  for (const pattern of [...new Set(cases.map((entry) => entry.pattern))].map(compilePattern)) {
    const examples = examplePaths(pattern);
    assert.ok(examples.length > 0 && examples.every((path) => pattern.matches(path)), pattern.text);
  }
});

test('examples show the corners of a pattern, and none would be screened out', () => {
  const examples = (text) => examplePaths(compilePattern(text));
  assert.deepEqual(examples('/admin/**'), ['/admin/x', '/admin', '/admin/x/y', '/admin/x/']);
  assert.deepEqual(examples('/{en,de}'), ['/en', '/de']);
  assert.ok(examples('/a/*').includes('/a/'));
  assert.deepEqual(examples('/a/../b'), []);
  assert.deepEqual(examples('/{x:[;%]}'), []);
});

test('a common example is found where two patterns overlap', () => {
  const common = (a, b) => commonExample(compilePattern(a), compilePattern(b));
  assert.equal(common('/admin/**', '/**/*.css'), '/admin/x.css');
  assert.equal(common('/report*', '/*.pdf'), '/report.pdf');
  assert.equal(common('/{t}/users/{id:\\d+}', '/acme/**'), '/acme/users/1');
  assert.equal(common('/**/a/**', '/**/b/'), '/a/b/');
  assert.equal(common('/a/*', '/a/'), '/a/');
  assert.equal(common('/a/**', '/b/**'), undefined);
  assert.equal(common('/{id:\\d+}', '/new'), undefined);
});

test('covers knows the usual ways in which one rule hides another', () => {
  for (const [wide, narrow, expected] of [
    ['/**', '/a/*', true],
    ['/a/**', '/a/*', true],
    ['/a/**', '/a/**/b/', true],
    ['/a/*', '/a/{id:\\d+}', true],
    ['/a/*', '/a/', true],
    ['/a/{x}', '/a/{y}', true],
    ['/{a:\\d+}', '/{b:\\d+}', true],
    ['/{a:\\d+}', '/{1,22}', true],
    ['/**/*.{js,css}', '/lib/*.min.js', true],
    ['/a/{id}', '/a/*', false],
    ['/a', '/a/', false],
    ['/a/*', '/a/**', false],
    ['/a/**', '/A/b', false],
    ['/a*', '/{x:(?i)ab}', false],
    ['/*/*', '/*', false],
    ['/**/*', '/*', false],
  ]) {
    assert.equal(covers(compilePattern(wide), compilePattern(narrow)), expected, `${wide} over ${narrow}`);
  }
});

test('covers never claims a path that the wider pattern misses', () => {
  const samples = fc.sample(paths, { seed: 3, numRuns: 1500 });
  const table = [...new Set(fc.sample(patterns, { seed: 4, numRuns: 500 }))].map(compilePattern);
  let claims = 0;
  for (const narrow of table) {
    const matched = [...new Set([...examplePaths(narrow), ...samples.filter((path) => narrow.matches(path))])];
    for (const wide of table.filter((other) => other !== narrow && covers(other, narrow))) {
      claims++;
      const missed = matched.find((path) => !wide.matches(path));
      assert.equal(missed, undefined, `${wide.text} over ${narrow.text}`);
    }
  }
  assert.ok(claims > 1000);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { examplePaths } from '../../dist/policy/patterns/examples.js';
import { compilePattern } from '../../dist/policy/patterns/pattern.js';
import { PatternIndex } from '../../dist/policy/patterns/pattern-index.js';
import { paths, patterns } from '../support/pattern-samples.js';

function indexOf(table) {
  const index = new PatternIndex();
  for (const [order, pattern] of table.entries()) index.add(pattern, order);
  return index;
}

const found = (index, path) => index.find(path).map(({ value, exact }) => [value, exact]);

test('the index finds what a plain scan would, in the same order', () => {
  const agrees = (texts, samples) => {
    const table = texts.map(compilePattern);
    const index = indexOf(table);
    const examples = examplePaths(table[0]);
    for (const path of [...samples, ...examples, ...examples.map((example) => example.toUpperCase())]) {
      const scanned = table.flatMap((pattern, order) =>
        pattern.nearlyMatches(path) ? [[order, pattern.matches(path)]] : [],
      );
      assert.deepEqual(found(index, path), scanned, path);
    }
  };
  const tables = fc.array(patterns, { minLength: 1, maxLength: 40, size: 'max' });
  fc.assert(fc.property(tables, fc.array(paths, { minLength: 10 }), agrees), { seed: 2, numRuns: 300 });
});

test('only the patterns that may match are tried, however many there are', () => {
  const kinds = [
    ['/api/r#/**', '/api/r#/x'],
    ['/**/r#', '/a/b/r#'],
    ['/**/r#/**', '/a/r#/b'],
    ['/*/r#', '/a/r#'],
    ['/{tenant}/r#/{id}', '/a/r#/1'],
    ['/**/*.ext#', '/a/b.ext#'],
    ['/api/report#x*', '/api/report#xy'],
    ['/{a}-r#-{b}', '/1-r#-2'],
    ['/{t:a#|b#}/x', '/b#/x'],
    ['/**/*.{a#,b#}', '/x.b#'],
  ];
  for (const [text, path] of kinds) {
    const table = Array.from({ length: 300 }, (_, n) => compilePattern(text.replaceAll('#', n)));
    const tried = [];
    for (const [n, pattern] of table.entries()) pattern.matches = () => tried.push(n) > 0;
    indexOf(table).find(path.replace('#', 123));
    assert.deepEqual(tried, [123], text);
  }
});

test('a pattern with very many combinations of words is still found', () => {
  const index = indexOf([compilePattern(`${'/{a,b,c,d}'.repeat(12)}/${'{a,b}'.repeat(30)}`)]);
  assert.deepEqual(found(index, `${'/c'.repeat(12)}/${'ab'.repeat(15)}`), [[0, true]]);
});

test('a hostile path is answered', () => {
  const index = indexOf([`${'/**/a*'.repeat(20)}/**/b`, `${'/*a*'.repeat(20)}/**/b`, '/**/a/**'].map(compilePattern));
  assert.deepEqual(found(index, '/a'.repeat(8000)), [[2, true]]);
  assert.deepEqual(found(index, `/${'a'.repeat(500)}`.repeat(30)), []);
});

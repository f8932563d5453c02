import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { foldCase } from '../../dist/policy/patterns/case-fold.js';
import { compilePattern } from '../../dist/policy/patterns/pattern.js';
import { paths, patternsWithoutRegexes } from '../support/pattern-samples.js';

const cases = JSON.parse(readFileSync(new URL('../fixtures/patterns/ant-patterns.json', import.meta.url), 'utf8'));

const capture = (pattern, path) => ({ ...compilePattern(pattern).capture(path) });

function verdict(text, path) {
  const pattern = compilePattern(text);
  if (pattern.matches(path)) return 'exact';
  return pattern.nearlyMatches(path) ? 'near' : 'none';
}

function assertVerdicts(rows) {
  for (const [pattern, path, expected] of rows) assert.equal(verdict(pattern, path), expected, `${pattern} on ${path}`);
}

test("matches and captures as Spring's AntPathMatcher does", () => {
  for (const { pattern, path, match, vars = {} } of cases) {
    assert.equal(compilePattern(pattern).matches(path), match, `${pattern} on ${path}`);
    if (match) assert.deepEqual(capture(pattern, path), vars, `${pattern} on ${path}`);
  }
});

test('a list of words means one of them, and is no variable', () => {
  assertVerdicts([
    ['/app/**/*.{js,html}', '/app/x/a.js', 'exact'],
    ['/app/**/*.{js, html}', '/app/a.html', 'exact'],
    ['/app/**/*.{js,html}', '/app/a.HTML', 'near'],
    ['/app/**/*.{js,html}', '/app/x/secret.json', 'none'],
    ['/user{,s}', '/user', 'exact'],
    ['/{*.js,*.css}', '/a.css', 'exact'],
    ['/{n:\\d{1,2}}', '/12', 'exact'],
  ]);
  assert.deepEqual(compilePattern('/{a}/{b}.{js,html}/{a}').variables, ['a', 'b']);
});

test('letter case and a trailing slash make a near match', () => {
  assertVerdicts([
    ['/admin/users', '/Admin/users/', 'near'],
    ['/Admin/', '/admin', 'near'],
    ['/**/edit', '/a/edit/', 'near'],
    ['/admin/*', '/admin', 'near'],
    ['/admin/{id}', '/admin/', 'none'],
    ['/users/**', '/uſers/1', 'near'],
    ['/keys', '/\u212Aeys', 'near'],
    ['/adm*', '/ADMİN', 'near'],
    ['/admin', '/admİn', 'near'],
    ['/ad?in', '/admın', 'near'],
    ['/{w:[a-z]+}', '/ſıK', 'near'],
    ['/{w:\\W+}', '/ski', 'none'],
    ['/{p:(?!admin).*}', '/admin', 'none'],
    ['/{p:(?!admin).*}', '/Admin/', 'near'],
    ['/admin', '/admins', 'none'],
  ]);
});

test('folding joins all that JavaScript joins, and keeps offsets', () => {
  const cased = [];
  for (let code = 0; code < 0x1f000; code++) {
    const char = String.fromCodePoint(code);
    if (/\p{Changes_When_Casemapped}/u.test(char)) cased.push(char);
  }
  const all = cased.join('');
  for (const char of cased) {
    assert.equal(foldCase(char).length, char.length);
    for (const [other] of all.matchAll(new RegExp(char, 'giu'))) assert.equal(foldCase(other), foldCase(char));
  }
});

test('a near match is a match of the lower-cased pattern and path, with or without a trailing slash', () => {
  const lower = (text) => text.toUpperCase().toLowerCase();
  const slashes = (text) => [text.replace(/(.)\/$/, '$1'), text.replace(/\/?$/, '/')];
  const agrees = (text, samples) => {
    const pattern = compilePattern(text);
    const variants = slashes(lower(text)).map(compilePattern);
    for (const path of samples) {
      const expected = variants.some((variant) => slashes(lower(path)).some((other) => variant.matches(other)));
      assert.equal(pattern.nearlyMatches(path), expected, path);
    }
  };
  fc.assert(fc.property(patternsWithoutRegexes, fc.array(paths, { minLength: 10 }), agrees), { seed: 1, numRuns: 600 });
});

test("variables keep the path's spelling, and the exact match comes first", () => {
  assert.deepEqual(capture('/users/{name}', '/USERS/Bob/'), { name: 'Bob' });
  assert.deepEqual(capture('/id-{a}.{b:[a-z]+}', '/İD-Éa.TXT'), { a: 'Éa', b: 'TXT' });
  assert.deepEqual(capture('/**/u/{name}/**', '/U/near/u/exact'), { name: 'exact' });
  assert.deepEqual(capture('/{a}-{a}', '/1-2'), { a: '2' });
  assert.deepEqual(capture('/users/{name}', '/other/bob'), {});
});

test('a group inside a variable does not shift the others', () => {
  assert.deepEqual(capture('/{a:(x|y)(z)}-{b}', '/xz-1'), { a: 'xz', b: '1' });
});

test('a variable named __proto__ is like any other', () => {
  assert.deepEqual(Object.entries(compilePattern('/{__proto__}').capture('/x')), [['__proto__', 'x']]);
});

test('wildcards take line ends, and empty segments do not count', () => {
  assertVerdicts([
    ['/a*b?{c:.}', '/a\u0085b\n\u2028', 'exact'],
    ['/a/b', '//a//b', 'exact'],
    ['**', '/a/b/', 'exact'],
    ['/**', '*', 'none'],
  ]);
});

// A backtracking matcher would not finish these in a lifetime.
test('hostile paths are answered', () => {
  const letters = `/${'a'.repeat(16_000)}`;
  const segments = '/a'.repeat(8000);
  assertVerdicts([
    [`${'/**/a'.repeat(20)}/**/b/**`, segments, 'none'],
    [`/**${'/a*'.repeat(20)}/b/**`, segments, 'none'],
    [`/${'*a'.repeat(20)}*b*`, letters, 'none'],
    [`/${'{v}a'.repeat(20)}b`, letters, 'none'],
    ['/{x:(a+)+b}', letters, 'none'],
    ['/*{x:[a-z]{1,1000}}b', letters, 'none'],
    ['/{x:(a|a|a?)*b}', letters, 'none'],
    ['/{x:((?=a*$)(?<!b.*)a)*b}', letters, 'none'],
    ['/{x:(a+)+b}', `${letters}B`, 'near'],
  ]);
});

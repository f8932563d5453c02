import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { compileRegex, PatternError } from '../../dist/policy/patterns/linear-regex.js';
import { findProgram, needs } from '../support/programs.js';

test('matches the whole text, with the meaning that Java gives', () => {
  for (const [source, text, expected] of [
    ['a|ab', 'ab', true],
    ['example', 'example.com', false],
    ['\\d+', '١٢٣', false],
    ['\\p{Alpha}+', 'é', false],
    ['\\p{L}\\p{IsHan}', 'é文', true],
    ['.', '😀', true],
    ['\\uD83D\\uDE00\\x41\\0101\\cA', '😀AA\x01', true],
    ['.', '\u0085', false],
    ['(?s).', '\n', true],
    ['a$', 'a\n', false],
    ['a$\\r\\n', 'a\r\n', true],
    ['[a-z&&[^b]]+', 'abc', false],
    ['\\Qa.b\\E+', 'a.bb', true],
    ['(?i)k', '\u212A', false],
    ['(?iu)k', '\u212A', true],
    ['(?i:a)b', 'AB', false],
    ['a*+a', 'aa', false],
    ['(?!admin).*(?<!\\.bak)', 'a.bak', false],
    ['(?<year>\\d{4})\\b.*', '2024-1', true],
  ]) {
    assert.equal(compileRegex(source).matches(text), expected, source);
  }
});

test('split drops empty parts at the end only', () => {
  assert.deepEqual(compileRegex(',').split(',a,,b,,'), ['', 'a', '', 'b']);
  assert.deepEqual(compileRegex('.').split('a.b'), []);
  assert.deepEqual(compileRegex(',').split(''), ['']);
  assert.deepEqual(compileRegex('').split('a😀'), ['a', '😀']);
});

test('what is malformed or cannot be linear is refused with the cause', () => {
  for (const [source, cause] of [
    ['[', /never closed/],
    ['(a', /never closed/],
    ['a)', /closes nothing/],
    ['*.js', /misplaced \*/],
    ['a{2,1}', /backwards/],
    ['[z-a]', /backwards/],
    ['a\\', /ends with a backslash/],
    ['\\y', /cannot use \\y/],
    ['\\p{Nope}', /unknown class/],
    ['(a)\\1', /back-reference/],
    ['(?>a)', /atomic/],
    ['(ab)++', /possessive/],
    ['(?x)a b', /flag x/],
    ['(a{100}){100}', /too large/],
    [`${'('.repeat(1999)}a${')'.repeat(1999)}`, /nested/],
  ]) {
    assert.throws(
      () => compileRegex(source),
      (error) => error instanceof PatternError && cause.test(error.message) && error.fix.length > 0,
      source,
    );
  }
});

test('hostile texts are answered', () => {
  const text = 'a'.repeat(200_000);
  assert.equal(compileRegex('(a*)*b').matches(text), false);
  assert.deepEqual(compileRegex('a*b|a').split(`${text}c`).length, 200_001);
});

test('agrees with java.util.regex on random expressions', needs(findProgram('javac'), 'default-jdk-headless'), () => {
  const join = (item, maxLength) => fc.array(item, { maxLength }).map((items) => items.join(''));
  const char = fc.constantFrom(
    ...String.raw`a a b B é - . \. \d \W \s \p{Lower} \p{Lu} \PL \x61 \Q.\E ] [ab] [^a] [a-c] [^A-Z] []a] [a-] [\w-.]`.split(
      ' ',
    ),
    ...String.raw`[^a[b]] [\w&&[^a]] [^\d&&[^1]] [à-ÿ] [^\W] [--1]`.split(' '),
  );
  const count = fc.constantFrom('', '', '', '*', '+', '?', '{2}', '{1,2}', '{0,3}', '{1,4}?', '{1,}', '*?', '+?', '??');
  const possessive = fc.constantFrom('*+', '?+', '{1,2}+');
  const glue = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
  const text = fc.constant;
  const { regex } = fc.letrec((tie) => ({
    regex: fc.oneof(join(tie('item'), 3), glue(join(tie('item'), 2), text('|'), join(tie('item'), 2))),
    item: fc.oneof(
      { maxDepth: 2 },
      { weight: 6, arbitrary: glue(char, count) },
      glue(char, possessive),
      fc.constantFrom('^', '$', '\\z', '(?i)', '(?iu)', '(?-i)'),
      glue(fc.constantFrom('(', '(?i:', '(?=', '(?!'), tie('regex'), text(')')),
      glue(text('(?:'), char, text('(?:'), tie('regex'), text('))'), count),
      glue(fc.constantFrom('(?<=', '(?<!'), join(char, 2), text(')')),
    ),
  }));
  const texts = join(fc.constantFrom('a', 'a', 'b', 'A', 'B', 'é', 'É', '1', '.', '-', ' ', ']', '\u0085'), 7);
  const rows = fc.sample(fc.tuple(regex, texts), { seed: 5, numRuns: 20_000 });

  const program = fileURLToPath(new URL('../support/JavaRegex.java', import.meta.url));
  const input = rows.map((row) => row.join('\t')).join('\n');
  const answers = execFileSync('java', [program], { input, encoding: 'utf8', maxBuffer: 1e8 }).split('\n');
  for (const [index, [source, sample]] of rows.entries()) {
    const compiled = compileRegex(source);
    assert.equal(
      [compiled.matches(sample), ...compiled.split(sample)].join('\t'),
      answers[index],
      `${source} on ${sample}`,
    );
  }
});

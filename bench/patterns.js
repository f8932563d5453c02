// Times the pattern index at two table sizes, and single patterns on hostile paths. Build first.
import { compilePattern } from '../dist/policy/patterns/pattern.js';
import { PatternIndex } from '../dist/policy/patterns/pattern-index.js';

/** A pattern and a path that matches it. # is the number of the rule. */
const KINDS = [
  ['/api/v1/res#/**', '/api/v1/res#/items/42'],
  ['/api/v1/item#/{id}', '/api/v1/item#/4711'],
  ['/api/userGroups#/**', '/api/userGroups#/7'],
  ['/api/report#-*', '/api/report#-2024'],
  ['/pages/page#', '/pages/page#'],
  ['/*/list#', '/shop/list#'],
  ['/{tenant}/orders#/{id:\\d+}', '/acme/orders#/991'],
  ['/**/edit#', '/a/bb/edit#'],
  ['/**/dir#/**', '/shop/dir#/x'],
  ['/**/*.ext#', '/static/js/app.ext#'],
];

function millisecondsOf(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

// The fastest round is the one that other programs disturbed least.
const best = (rounds, work) => Math.min(...Array.from({ length: rounds }, () => millisecondsOf(work)));

const nth = (rule, column) => KINDS[rule % KINDS.length][column].replace('#', rule);

function build(size) {
  const index = new PatternIndex();
  for (let rule = 0; rule < size; rule++) index.add(compilePattern(nth(rule, 0)), rule);
  index.add(compilePattern('/**'), size);
  return index;
}

function lookUp(size, rulesHit) {
  const index = build(size);
  const paths = Array.from({ length: 10_000 }, (_, n) => nth(((n % 1000) * 7919) % rulesHit, 1));
  const milliseconds = best(60, () => {
    for (const path of paths) if (index.find(path).length !== 2) throw new Error(`wrong answer for ${path}`);
  });
  const label = `${size} rules, ${Math.min(rulesHit, 1000)} distinct paths`;
  console.log(`look-up, ${label}: ${((milliseconds * 1000) / paths.length).toFixed(2)} µs`);
}

console.log(`build 10000 rules, first time: ${best(1, () => build(10_000)).toFixed(0)} ms`);
console.log(`build 10000 rules, again: ${best(5, () => build(10_000)).toFixed(0)} ms`);
lookUp(100, 100);
lookUp(10_000, 100);
lookUp(10_000, 10_000);

const hostile = `/${'a'.repeat(16_000)}`;
for (const text of ['/{x:(a+)+b}', '/{x}a{y}a{z}b', '/*{x:[a-z]{1,1000}}b', '/*{x:[a-z]{1000}}b']) {
  const index = new PatternIndex();
  index.add(compilePattern(text), 0);
  // The final b lets the path reach the pattern, and the 1 makes most ways of matching it fail late.
  const slowest = Math.max(...[`${hostile}1b`, `${hostile}B`].map((path) => best(5, () => index.find(path))));
  console.log(`16 KB path against ${text}: ${slowest.toFixed(0)} ms`);
}

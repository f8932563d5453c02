import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { describedRequest } from '../../dist/gateway/described-request.js';
import { compilePattern } from '../../dist/policy/patterns/pattern.js';
import { RuleTable } from '../../dist/policy/rules/table.js';
import { paths, patterns } from '../support/pattern-samples.js';

const METHODS = ['GET', 'POST', 'DELETE'];

const rules = fc.record({
  patterns: fc.array(patterns.map(compilePattern), { minLength: 1, maxLength: 2 }),
  methods: fc.option(
    fc.subarray(METHODS, { minLength: 1 }).map((methods) => new Set(methods)),
    { nil: undefined, freq: 2 },
  ),
  hosts: fc.constantFrom(undefined, undefined, ['a.test'], ['*.a.test'], ['b.test', '*.test']),
  shadow: fc.constantFrom(false, false, false, true),
  inputs: fc.constant(new Set()),
});
const requests = fc.tuple(fc.constantFrom(...METHODS), fc.constantFrom('a.test', 'x.a.test', 'b.test', 'other'), paths);

const fitsHost = (written, host) => (written.startsWith('*.') ? host.endsWith(written.slice(1)) : host === written);

/** The design's words, with no index: the first exact match, and every near match above it. */
function scan(table, [method, host, path], nearMatches) {
  const picked = new Set();
  for (const [order, rule] of table.entries()) {
    if (rule.shadow || rule.methods?.has(method) === false) continue;
    if (rule.hosts?.some((written) => fitsHost(written, host)) === false) continue;
    if (rule.patterns.some((pattern) => pattern.matches(path))) return { picked: [...picked, order], uncovered: false };
    if (nearMatches && rule.patterns.some((pattern) => pattern.nearlyMatches(path))) picked.add(order);
  }
  return { picked: [...picked], uncovered: true };
}

test('the indexed table picks the rules that a plain scan would', async () => {
  let nearOnes = 0;
  const agrees = async (table, samples, nearMatches) => {
    const indexed = await RuleTable.of(table, nearMatches);
    for (const sample of samples) {
      const [method, host, path] = sample;
      const { matches, uncovered } = indexed.select(describedRequest({ method, url: `https://${host}/` }), [path]);
      const picked = [...new Set(matches.map(({ rule }) => table.indexOf(rule)))];
      assert.deepEqual({ picked, uncovered }, scan(table, sample, nearMatches));
      if (picked.length > 1) nearOnes++;
    }
  };
  const tables = fc.array(rules, { minLength: 1, maxLength: 25, size: 'max' });
  await fc.assert(fc.asyncProperty(tables, fc.array(requests, { minLength: 20 }), fc.boolean(), agrees), {
    seed: 5,
    numRuns: 250,
  });
  assert.ok(nearOnes > 50, 'the samples must include near matches');
});

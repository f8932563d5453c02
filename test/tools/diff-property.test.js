import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { assess } from '../../dist/gateway/assess.js';
import { describedPrincipal, describedRequest } from '../../dist/gateway/described-request.js';
import { withDiff } from '../support/tools.js';

const RUNS = Number(process.env.DIFF_RUNS ?? 30);

const path = fc
  .tuple(
    fc.array(fc.constantFrom('a', 'a', 'b', 'A', '*', '**', '**', '{v}', '{a,b}', 'a*', '*b'), { maxLength: 2 }),
    fc.constantFrom('', '', '', '/'),
  )
  .map(([segments, end]) => `/${segments.join('/')}${segments.length > 0 ? end : ''}`);
const rarely = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, arbitrary);
const access = fc.constantFrom(
  ...['permitAll', 'permitAll', 'denyAll', 'isAuthenticated()', 'isAnonymous()', 'staff()', 'hasAnyRole(data.roles)'],
  ...["hasRole('X')", "hasAuthority('ROLE_X')", "hasRole('Y')", "hasRole('X') and !hasRole('Y')"],
);
const rule = fc.record({
  path,
  access,
  methods: rarely(fc.constantFrom('GET', 'POST', 'GET, POST')),
  host: rarely(fc.constantFrom('a.test', '*.test')),
  shadow: rarely(rarely(fc.constant(true))),
});
const parts = {
  roleHierarchy: fc.constantFrom({}, { ROLE_X: 'ROLE_Y' }, { ROLE_Y: 'ROLE_X' }),
  policies: fc.constantFrom({ staff: "hasRole('X')" }, { staff: "hasAnyRole('X', 'Y')" }),
  data: fc.constantFrom({ roles: ['X'] }, { roles: ['Y', 'X'] }),
  paths: fc.constantFrom({}, {}, { nearMatches: false }),
  shadow: fc.constantFrom(false, false, false, false, false, true),
  routes: fc.constantFrom('/**', '/**', '/a/**', '/*').map((path) => [{ path, upstream: 'http://127.0.0.1:1' }]),
};
const withRules = (change) => (config) => ({ ...config, rules: change(config.rules) });
const at = fc.nat(4);
const edit = fc.oneof(
  fc.tuple(at, rule).map(([index, added]) => withRules((rules) => rules.toSpliced(index, 0, added))),
  at.map((index) => withRules((rules) => rules.toSpliced(index % rules.length, 1))),
  at.map((index) => withRules((rules) => [...rules.slice(index, index + 1), ...rules.toSpliced(index, 1)])),
  fc
    .tuple(at, rule, fc.constantFrom('path', 'access', 'methods', 'host', 'shadow'))
    .map(([index, other, key]) =>
      withRules((rules) => rules.map((one, i) => (i === index ? { ...one, [key]: other[key] } : one))),
    ),
  fc.tuple(fc.record(parts), fc.constantFrom(...Object.keys(parts))).map(([other, key]) => (config) => ({
    ...config,
    [key]: other[key],
  })),
);
const pair = fc
  .tuple(fc.record({ ...parts, rules: fc.array(rule, { minLength: 2, maxLength: 5 }) }), edit)
  .map(([config, change]) => [config, change(config)]);

const WORDS = ['a', 'A', 'b', 'B', 'ab', 'aB', 'Ab', 'az', 'zb', 'z'];
const PATHS = [...WORDS, ...WORDS.flatMap((a) => WORDS.map((b) => `${a}/${b}`)), 'a/z/b', 'b/z/a', 'z/z/z'];
const REQUESTS = ['/', ...PATHS.flatMap((path) => [`/${path}`, `/${path}/`])].flatMap((path) =>
  ['a.test', 'b.test', 'other'].flatMap((host) =>
    ['GET', 'POST', 'PUT'].map((method) => describedRequest({ method, url: `https://${host}${path}` })),
  ),
);
const CALLERS = [{}, ...[[], ['ROLE_X'], ['ROLE_Y'], ['ROLE_X', 'ROLE_Y']].map((authorities) => ({ authorities }))];

async function admits(snapshot, request, principal) {
  const { decision, route } = await assess(snapshot, request, { principal });
  return snapshot.settings.shadow ? route !== undefined : decision.outcome === 'allow';
}

async function effectOn(before, after, request, principal) {
  const [old, next] = [await admits(before, request, principal), await admits(after, request, principal)];
  return old === next ? undefined : next ? 'gains' : 'loses';
}

test('diff finds whatever trying every request finds, and each of its examples holds', async () => {
  const principals = CALLERS.map(describedPrincipal);
  const results = new Set();
  const agrees = async ({ result, changes, unknown }, before, after) => {
    results.add(result);
    assert.deepEqual(unknown, []);
    for (const { effect, who, example, methods } of changes) {
      for (const method of methods) {
        assert.equal(
          await effectOn(before, after, describedRequest({ ...example, method }), describedPrincipal(who ?? {})),
          effect,
        );
      }
    }
    const rules = [...before.table.rules, ...after.table.rules];
    const [byHost, byMethod] = ['hosts', 'methods'].map((key) => rules.some((one) => one[key]));
    const requests = REQUESTS.filter(
      ({ host, method }) => (byHost || host === 'other') && (byMethod || method === 'GET'),
    );
    for (const [index, principal] of principals.entries()) {
      const held = CALLERS[index].authorities;
      const isTheirs = ({ who }) => (who ? held && who.authorities.every((name) => held.includes(name)) : !held);
      const told = new Set(changes.filter(isTheirs).map(({ effect }) => effect));
      for (const request of requests) {
        const effect = await effectOn(before, after, request, principal);
        if (effect)
          assert.ok(
            told.has(effect),
            `${held ?? 'anonymous'} ${effect} ${request.method} ${request.host}${request.target}`,
          );
      }
    }
  };
  await fc.assert(
    fc.asyncProperty(pair, ([old, next]) => withDiff(old, next, agrees)),
    { seed: 8, numRuns: RUNS, endOnFailure: true },
  );
  assert.deepEqual([...results].sort(), ['changed', 'unchanged']);
});

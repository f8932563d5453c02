// Random chains and handlers, decided once by a plain model of Spring and once by the imported table.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { compilePattern } from '../../dist/policy/patterns/pattern.js';
import { imported, loaded } from './imported.js';

const ROLES = ['A', 'B', 'C'];
const CALLERS = [[], ['A'], ['B'], ['A', 'B'], ['B', 'C'], ROLES];
const segment = fc.constantFrom('a', 'b', 'a', 'ab', '*', '**', '**', '{v}', 'a*', '*b', '{n:[ab]}');
const pattern = fc.array(segment, { minLength: 1, maxLength: 3 }).map((parts) => `/${parts.join('/')}`);
const matcher = { path: pattern, method: fc.constantFrom(undefined, undefined, 'GET', 'POST') };
const rule = fc.record({ ...matcher, role: fc.constantFrom(undefined, ...ROLES) });
const chain = fc.record({ ...matcher, rules: fc.array(rule, { maxLength: 4 }) });
const request = fc.record({
  method: fc.constantFrom('GET', 'POST', 'HEAD'),
  path: fc.array(fc.constantFrom('a', 'b', 'ab', 'c'), { maxLength: 4 }).map((parts) => `/${parts.join('/')}`),
  slash: fc.constantFrom('', '', '', '/'),
});

const argumentsOf = ({ method, path }) => `${method ? `HttpMethod.${method}, ` : ''}"${path}"`;

function javaOf(chains, handler) {
  const beans = chains.map(
    (one, index) => `@Bean @Order(${index}) SecurityFilterChain c${index}(HttpSecurity http) {
      return http.securityMatchers(m -> m.requestMatchers(${argumentsOf(one)})).authorizeHttpRequests(a -> a
        ${one.rules.map((r) => `.requestMatchers(${argumentsOf(r)}).${r.role ? `hasRole("${r.role}")` : 'permitAll()'}`).join('\n')}
      ).build(); }`,
  );
  return `class S { ${beans.join('\n')} }
    @RestController class C { @RequestMapping("${handler}") @Secured("ROLE_C") void h() {} }`;
}

function springAllows(chains, handler, method, path, roles) {
  const takes = (one) => (one.method ?? method) === method && compilePattern(one.path).matches(path);
  const found = chains.find(takes);
  const deciding = found ? found.rules.find(takes) : {};
  const passesUrl = deciding !== undefined && (!deciding.role || roles.includes(deciding.role));
  return passesUrl && (!takes({ path: handler }) || roles.includes('C'));
}

test('the imported table answers as Spring does, and is never more open', async () => {
  const inputs = [
    fc.array(chain, { minLength: 1, maxLength: 3 }),
    pattern,
    fc.array(request, { minLength: 30, maxLength: 30 }),
  ];
  await fc.assert(
    fc.asyncProperty(...inputs, async (chains, handler, requests) => {
      const { yaml, allows, gaps } = await imported({ 'S.java': javaOf(chains, handler) }, { springSecurity: 700 });
      assert.deepEqual(gaps, []);
      // Near matches are the gateway's own, and only ever stricter.
      const exactly = await loaded(`${yaml}paths: { nearMatches: false }\n`);
      for (const { method, path: plain, slash } of requests) {
        const path = plain === '/' ? plain : plain + slash;
        for (const roles of CALLERS) {
          const expected = springAllows(chains, handler, method, path, roles);
          const caller = { authorities: roles.map((role) => `ROLE_${role}`) };
          const message = `${method} ${path} with [${roles}]\n${yaml}`;
          if (!expected) assert.equal(await allows(`${method} ${path}`, caller), false, message);
          if (!expected || method !== 'HEAD')
            assert.equal(await exactly.allows(`${method} ${path}`, caller), expected, message);
        }
      }
    }),
    { seed: 8, numRuns: Number(process.env.IMPORT_RUNS ?? 80) },
  );
});

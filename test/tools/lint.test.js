import assert from 'node:assert/strict';
import { test } from 'node:test';
import { lint } from '../../dist/tools/lint/lint.js';
import { runCli } from '../support/cli.js';
import { configFile, ROUTES, withConfig } from '../support/tools.js';

const open = (path, more) => ({ path, access: 'permitAll', ...more });
const admin = (path, more) => ({ path, access: "hasRole('ADMIN')", ...more });
const API_ONLY = [{ ...ROUTES[0], path: '/api/**' }];

const causesOf = async (config, environment = 'production') =>
  (await withConfig(config, lint, { environment })).map(({ cause }) => cause).join('\n');

const FINDINGS = {
  'a rule under a wider one': [[open('/a/**'), admin('/a/b/{id}')], /never match: it is shadowed by "\/a\/\*\*"/],
  'a duplicate': [[open('/a/{x}'), admin('/a/{y}')], /duplicate/],
  'methods taken by two rules': [
    [open('/a', { methods: 'GET' }), open('/*', { methods: 'PUT' }), admin('/a', { methods: 'HEAD, PUT' })],
    /" at .* and "/,
  ],
  'a host under a wildcard': [[open('/a', { host: '*.test' }), admin('/a', { host: '*.b.test' })], /never match/],
  'one path of a list': [[open('/a/**'), admin(['/b', '/a/c'])], /the path \/a\/c of/],
  'a shadow rule below the rule that it should replace': [[open('/a'), admin('/a', { shadow: true })], /shadowed/],
  'a rule that no route leads to': [{ routes: API_ONLY, rules: [admin('/admin/**')] }, /no route/],
  "a rule for the gateway's own paths": [[admin('/_auth/me')], /before any rule/],
  'a catch-all permitAll': [[admin('/a'), open('/**')], /catch-all/],
  'a catch-all for reading': [[open('/**', { methods: 'GET' })], /catch-all/],
  'the actuator': [[admin('/actuator/env'), open('/actuator/**')], /actuator public.*GET \/actuator\/heapdump/],
  'the actuator under a prefix': [
    [open('/shop/actuator/*', { host: 'a.test' })],
    /https:\/\/a.test\/shop\/actuator\/env/,
  ],
  'one rare endpoint of the actuator': [
    [open('/actuator/{health,shutdown}'), open('/actuator/jolokia/**')],
    /shutdown.*jolokia/s,
  ],
  Swagger: [[open('/swagger-ui/**')], /Swagger/],
  'API documents under a wildcard': [[open('/*/api-docs')], /Swagger/],
  'Druid for anonymous callers': [[{ path: '/druid/**', access: 'isAnonymous()' }], /Druid/],
  'shadow mode': [{ shadow: true }, /no rule is enforced/],
  'trusting every proxy': [{ server: { trustedProxies: '0.0.0.0/0' } }, /every address/],
  'no near matches': [{ paths: { nearMatches: false }, rules: [admin('/a/b'), open('/a/**')] }, /slip past/],
  'no CSRF check with cookies': [
    { csrf: false, identity: { type: 'api-key', from: 'cookie:k', keys: [] } },
    /csrf: false/,
  ],
  'credentials for a plain origin': [{ cors: { origins: 'http://localhost:5173', credentials: true } }, /CORS/],
};

for (const [name, [config, expected]] of Object.entries(FINDINGS)) {
  test(`warns of ${name}`, async () => assert.match(await causesOf(config), expected));
}

const FINE = {
  'a narrow rule above a wide one': [admin('/a/b'), open('/a/**')],
  'other spellings': [admin('/a'), open('/A'), open('/a/')],
  'other methods': [open('/a', { methods: 'GET' }), admin('/a', { methods: 'GET, POST' }), admin('/a')],
  'other hosts': [
    open('/a', { host: 'a.test' }),
    admin('/a', { host: '*.test' }),
    admin('/a', { host: 'test' }),
    admin('/a'),
  ],
  'a narrower expression': [admin('/{id:\\d+}'), open('/{page}')],
  'a shadow rule above the one in force': [admin('/a', { shadow: true }), open('/a')],
  'an override for one environment': [admin('/a', { environments: 'production' }), open('/a')],
  'a path too many with the same answer': [open('/a/**'), open(['/b', '/a/c'])],
  'OPTIONS everywhere, and a public host': [open('/**', { methods: 'OPTIONS' }), open('/**', { host: 'cdn.test' })],
  'health checks': [open(['/actuator/health/**', '/actuator/info', '/actuator']), admin('/actuator/**')],
  'tooling for the office': [{ path: '/actuator/**', access: "hasIpAddress('10.0.0.0/8', '127.0.0.1')" }],
  'tooling in development only': [open('/swagger-ui/**', { environments: 'development' })],
  'wildcards that fit tooling by chance': [open('/{user}/{project}'), open('/**/*.html'), open('/druids/**')],
  'a refusal for what has no route': {
    routes: API_ONLY,
    rules: [open('/**/*.css'), { path: '/old/**', access: 'denyAll' }],
  },
  'no CSRF check without cookies': { csrf: false, server: { trustedProxies: '10.0.0.0/8' }, cors: { origins: '*' } },
};

for (const [name, config] of Object.entries(FINE)) {
  test(`says nothing of ${name}`, async () => assert.equal(await causesOf(config), ''));
}

test('a catch-all gets one warning, which names the tooling that it leaves open', async () => {
  assert.match(
    await causesOf([admin('/druid/**'), open('/**')]),
    /^.*catch-all.*actuator.*Swagger documentation, if present\)$/,
  );
});

test('development may have open tooling and loose settings', async () => {
  const rules = [open('/actuator/**'), open('/**', { environments: 'development' }), admin('/a')];
  assert.equal(await causesOf({ shadow: true, rules }, 'development'), '');
});

test('a warning has its line, and fails only with --strict', async () => {
  const file = configFile('routes: { upstream: "http://127.0.0.1:1" }\nrules: []\nshadow: true\n');
  const lenient = await runCli(['check', '-c', file]);
  assert.equal(lenient.code, 0);
  assert.match(lenient.stderr, /routes.yaml:3:9: warning: shadow mode/);
  assert.equal((await runCli(['check', '-c', file, '--strict'])).code, 1);
});

test('the shipped configuration is clean once it has a Redis', async () => {
  const { code, stderr } = await runCli(['check', '--strict'], { env: { REDIS_URL: 'redis://127.0.0.1:1' } });
  assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
});

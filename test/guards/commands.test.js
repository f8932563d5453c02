import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runCli } from '../support/cli.js';
import { yamlOf } from '../support/config-file.js';
import { tempFolder } from '../support/temp.js';

function run(args, rules) {
  const config = {
    routes: [{ upstream: 'http://127.0.0.1:1' }],
    rules: rules.map((rule, i) => ({ id: `r${i}`, path: `/${i}`, access: 'permitAll', ...rule })),
  };
  return runCli(args, { cwd: tempFolder({ 'config/routes.yaml': yamlOf(config) }) });
}

const masking = (mask) => ({ response: { mask } });

test('check reports every path outside the subset', async () => {
  const outside = [
    'iban',
    '$.a[?(@.b)]',
    '$.a[0:2]',
    "$['a','b']",
    '$.a.length()',
    '$..',
    '$.',
    '$.a b',
    '$.a[01]',
    "$['\\q']",
    '$',
  ];
  const inside = ['$[\'a b\']["c"][-1]', '$..*', '$..[0].first-name', '$.名前[*]', "$['it\\'s']"];
  const { code, stderr } = await run(['check'], [masking([...outside, ...inside].map((at) => ({ at })))]);
  assert.equal(code, 1);
  assert.equal(stderr.match(/routes\.yaml:\d+:\d+: error/g).length, outside.length, stderr);
  assert.match(stderr, /write the condition in `keep` or `unless`/);
});

test('check explains guards that cannot work', async () => {
  const mistakes = [
    [masking({ at: '$.a', remove: true, with: 'x' }), /`remove` leaves nothing/],
    [masking({ at: '$.a', keepLast: 4, with: 0 }), /`with` must be text/],
    [{ identify: false, ...masking({ at: '$.a', unless: "hasRole('A')" }) }, /`identify: false`/],
    [{ request: { filter: { at: '$.a', keep: 'returnObject.a' } } }, /`returnObject` exists only/],
    [{ request: { schema: { query: { page: { type: 'integer' } } } } }, /unknown keyword: "page".*\n.*`properties`/],
    [{ request: { schema: { body: { type: 'integr' } } } }, /body schema cannot be used.*integr/],
    [{ request: { schema: { body: { $async: true } } } }, /\$async/],
    [{ request: { schema: { body: { pattern: 'a)(b' } } } }, /closes nothing/],
    [{ request: { schema: { path: { properties: { id: {} } } } } }, /no variable "id"/],
  ];
  const { code, stderr } = await run(
    ['check'],
    mistakes.map(([rule]) => rule),
  );
  assert.equal(code, 1);
  for (const [, message] of mistakes) assert.match(stderr, message);
});

test('check warns of response.access on unsafe methods only', async () => {
  const response = { access: 'returnObject.open' };
  const { code, stdout, stderr } = await run(
    ['check'],
    [
      { methods: 'GET', response },
      { methods: 'GET, DELETE', response },
    ],
  );
  assert.equal(code, 0);
  assert.deepEqual((stdout + stderr).match(/unsafe methods \(.*?\)/g), ['unsafe methods (DELETE)']);
});

test('explain names the obligations that apply to the caller', async () => {
  const mask = [{ at: '$.pin' }, { at: '$..iban', unless: "hasRole('ADMIN')" }];
  const rules = [{ rateLimit: { requests: 1, per: '1s' }, ...masking(mask) }];
  const { stdout } = await run(['explain', 'GET', '/0', '--user', 'a', '--authority', 'ROLE_ADMIN', '--json'], rules);
  assert.deepEqual(JSON.parse(stdout).obligations, [
    { rule: 'r0', obligation: 'rateLimit' },
    { rule: 'r0', obligation: 'response.mask $.pin' },
  ]);
  assert.match(
    (await run(['explain', 'GET', '/0'], rules)).stdout,
    /^applies +response\.mask \$\.\.iban unless hasRole/m,
  );
});

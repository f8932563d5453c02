import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parse, stringify } from 'yaml';
import { runCli } from '../support/cli.js';
import { assertRefused, load, settingsFrom } from '../support/config.js';
import { tempFolder } from '../support/temp.js';

const CLEAN =
  'password: pässwörd\nrules:\n  - path: [/a]\n    methods: [get, post]\n    access: |\n      a\n      or b\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const ruleWith = (lines) => `rules:\n  - path: /a\n    ${lines}\n  - path: /b\n    access: permitAll\n`;

for (const [kind, content] of Object.entries({
  'a byte order mark': `\ufeff${CLEAN}`,
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  'UTF-16 LE with CRLF': utf16(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`),
  'UTF-16 BE': utf16(`\ufeff${CLEAN}`).swap16(),
  'UTF-16 LE without a mark': utf16(CLEAN),
  'UTF-16 BE without a mark': utf16(CLEAN).swap16(),
  'words with commas': CLEAN.replace('[get, post]', 'get, post'),
  'a single value for a list': CLEAN.replace('[/a]', '/a'),
  'document markers': `---\n${CLEAN}---\n`,
  'anchors and merge keys': `x-a: &a { path: /x, methods: [get, post] }\nx-b: &b { methods: put }\nx-p: &p /a\n${CLEAN.replace(
    'path: [/a]\n    methods: [get, post]',
    'path: *p\n    <<: [*a, *b]',
  )}`,
})) {
  test(`a file with ${kind} means the same as the clean one`, async () => {
    assert.deepEqual(await settingsFrom(content), await settingsFrom(CLEAN));
  });
}

for (const [lines, pattern] of [
  ['access: #name == x', /^routes.yaml:3:13: .*start of a comment.*\n.*in quotes/],
  ['access: a or #id == 1', /:3:18: .*start of a comment/],
  ['access: a\t#id == 1', /:3:15: .*start of a comment/],
  ['access: a or\n      b and #id == 1', /:4:13: .*start of a comment/],
  ['access: a\n      #id == 1', /:4:7: .*start of a comment/],
  ['access: a\n\n      # why\n      #id == 1', /:6:7: .*start of a comment/],
  ['access:\n      #id == 1', /:4:7: .*start of a comment/],
  ['access: #id == 1 and\n      isAuthenticated()', /:3:13: .*start of a comment/],
  ['access:\n      #id == 1 and\n      isAuthenticated()', /:4:7: .*start of a comment/],
  ['access: a and\n      #id == 1\n      or b', /start of a comment/],
  ['access: a and #id == 1\n      or b', /start of a comment/],
  ['access: a or #имя == 1', /start of a comment/],
  ["access: !hasRole('X')", /:3:13: .*as a tag/],
  ["access: !hasRole('X') and b", /as a tag/],
  ["access: ! hasRole('X')", /as a tag/],
  ["access: !hasAnyRole('X', 'Y')", /as a tag/],
  ['access: !(a or b)', /as a tag/],
  ['access: !!a', /as a tag/],
  ['access: @b.c()', /:3:13: .*reserves `@`/],
  ['access: a ? b : c', /:3:.*`: ` inside a value/],
  ['access:\n      a ? b : c', /`: ` inside a value/],
  ["access: 'admin' == principal.username", /closing quote/],
  ['access: {1,2}.contains(x)', /leading `{`/],
  ['access: "a matches \'\\d\'"', /start of an escape/],
]) {
  test(`${JSON.stringify(lines)} is refused with what YAML did`, () => assertRefused(ruleWith(lines), [pattern]));
}

for (const [content, pattern] of [
  ['rules:\n  - path: *.html\n    access: a', /:2:11: .*as an alias.*\n.*"\*.html"/],
  ['rules:\n  - path: [/a, **/b]\n    access: a', /as an alias/],
  ['rules:\n  - path: [/u/{id}]\n    access: a', /:2:.*within a value.*\n.*in quotes/],
  ['rules:\n  - { path: /u/{id}/x, access: a }', /within a value/],
  ["rules:\n  - { path: /a, access: hasAnyRole('A', 'B') }", /at a comma/],
  ['rules:\n  - { path: /a, access: f(a, b) }', /at a comma/],
  ['rules:\n  - { path: /a, methods: GET, POST, access: a }', /at a comma/],
  ['rules:\n  - { path: /a, access: a ? b : c }', /`: ` inside a value/],
  ['rules:\n  - { path: /a, access: a or #id == 1 }\npassword: x', /start of a comment/],
  ['rules:\n  - { path: /a, access: a or #id == 1\n    }', /start of a comment/],
  ['rules:\n  - { path: /a, access: a\n    #id == 1\n    }', /:3:5: .*start of a comment/],
  ['rules:\n  - { path: /a, access: @b.c() }', /reserves `@`/],
  ["rules:\n  - { path: /a, access: !hasRole('X') }", /as a tag/],
  ['rules:\n  - { path:/a, access: a }', /no space after it/],
  ['x-a: &a b or #id == 1\nrules:\n  - { path: /a, access: *a }', /:1:14: .*start of a comment/],
  ['server: { listen: ${ADDRESS} }', /the `{` of `\${`/],
  ['server:\n  listen: [::1]:80', /leading `\[`/],
  ['password: {bcrypt}$2a$10$abc', /leading `{`/],
  ['password: {noop}', /leading `{`/],
  ['data:\n  colour: #fff', /start of a comment/],
  ['server:\n\tlisten: a', /:2:1: .*tabs.*\n.*spaces/],
  ['password:\u00a0a\ndata: 1', /:1:1: .*no-break/],
  ['password: a\npassword: b', /:2:1: .*already set on line 1/],
  ['password: a\n---\npassword: b', /:2:1: .*second YAML document/],
  ['', /the file is empty/],
  ['# nothing\n', /the file is empty/],
  ['- a', /must be a map/],
  ['cors:\npassword: a', /:1:6: .*`cors` has no value/],
  ['server:\n  listen: a\n log: all', /:3:.*where this line belongs/],
  ['data: &a [*a]', /no anchor of that name/],
  ['data: { <<: 1 }', /merges only maps/],
  ['password: "abc', /missing closing/],
  [Buffer.from('# a\npassword: \xe4\xf6', 'latin1'), /line 2 is not UTF-8/],
]) {
  test(`${JSON.stringify(String(content))} is refused, once`, () => assertRefused(content, [pattern]));
}

test('comments that cut no expression are comments', async () => {
  const { rules, password } = await settingsFrom(`#top
password: abc#def #note
rules: #note
  - path: /a #note
    access: a or b # note #id
    #methods: GET
#  - path: /old
  - path: /b
    access: "#id == 1" #note
  - path: /c
    access: f(#id) #---
  - path: /d
    access: >-
      #id == 1
`);
  assert.equal(password, 'abc#def');
  assert.deepEqual(
    rules.map((rule) => rule.access.value),
    ['a or b', '#id == 1', 'f(#id)', '#id == 1'],
  );
});

test('every trap in a file is reported in one run', () =>
  assertRefused('policies:\n  a: @b.c()\n  b: a ? b : c\n  c: ok\n  d: {x}y\n', [/:2:/, /:3:/, /:5:/]));

test('a trap that stops the parser does not hide the mistakes on other lines', () =>
  assertRefused('policies:\n  a: !b()\n  b: @b.c()\n  c: #id == 1\n  d: [/u/{id}]\n  e: *.html\npasword: x\n', [
    /:2:.*a tag/,
    /:3:.*reserves/,
    /:4:.*comment/,
    /:5:.*another map/,
    /:6:.*alias/,
    /:7:.*pasword/,
  ]));

test('syntax errors do not quote values', async () => {
  for (const value of [
    '!hunter2',
    '*hunter2',
    '{hunter2}x',
    '>hunter2',
    '|hunter2',
    '"a"hunter2',
    '@hunter2',
    ']hunter2',
  ]) {
    assert.doesNotMatch(await assertRefused(`password: ${value}`, [/error/]), /hunter2/);
  }
});

test('text keeps its spelling, and large integers their digits', async () => {
  const { settings } = await load('password: 007\ndata: { id: 9007199254740993, __proto__: no, n: .inf }');
  assert.equal(settings.password, '007');
  assert.deepEqual(Object.entries(settings.data), [
    ['id', 9007199254740993n],
    ['__proto__', 'no'],
    ['n', '.inf'],
  ]);
});

test('size, depth and alias expansion are limited', async () => {
  await assertRefused(Buffer.alloc(8 * 2 ** 20 + 1, '#'), [/larger than 8 MB/]);
  await assertRefused(`x-a: &a ${'x'.repeat(100_000)}\ndata: [${Array(1001).fill('*a')}]`, [/1,000,000 values/]);
  await assertRefused(`data: ${'['.repeat(100_000)}`, [/more than 64 levels/]);
  const chain = (count, value) =>
    `x-0: &a0 x\n${Array.from({ length: count }, (_, i) => `x-${i + 1}: &a${i + 1} ${value(`*a${i}`)}\n`).join('')}`;
  await assertRefused(
    chain(100, (alias) => `[${alias}]`),
    [/more than 64 levels/],
  );
  await assertRefused(
    chain(12, (alias) => `[${Array(9).fill(alias)}]`),
    [/more than 1,000,000 values/],
  );
});

test('a long file is read in slices that leave room for other work, and keeps its order and places', async (t) => {
  let now = performance.now();
  t.mock.method(performance, 'now', () => (now += 0.1));
  const rules = Array.from({ length: 3000 }, (_, i) => `  - path: /r${i}\n    access: ${i ? '*a' : '&a ok'}\n`).join(
    '',
  );
  let turns = 0;
  let next = setImmediate(function count() {
    turns++;
    next = setImmediate(count);
  });
  const { settings } = await load(`rules:\n${rules}`);
  clearImmediate(next);
  assert.ok(turns > 100);
  assert.equal(settings.rules.length, 3000);
  for (const [i, rule] of settings.rules.entries()) {
    assert.deepEqual([rule.path[0], rule.place.line, rule.access.value], [`/r${i}`, 2 + 2 * i, 'ok']);
  }
  await assertRefused(`rules:\n${rules.replace('/r70\n', '@r70\n')}`, [/:142:11: .*reserves/]);
});

test('every mistake in a long list is reported, and only the items with one are left out', async () => {
  const lines = Array.from(
    { length: 500 },
    (_, i) => `  - { path: /r${i}, ${i % 200 === 7 ? 'acess' : 'access'}: ok }`,
  );
  const { settings, messages } = await load(`rules:\n${lines.join('\n')}\n`, { despiteErrors: true });
  assert.deepEqual(
    messages.map((message) => /:(\d+):\d+: error: unknown key `acess`/.exec(message)?.[1]),
    ['9', '209', '409'],
  );
  assert.equal(settings.rules.length, 497);
});

test("the YAML library's debugging variables do not make it print the file", async () => {
  const cwd = tempFolder({ 'routes.yaml': 'routes: [{ upstream: "http://127.0.0.1:1" }]\nx-secret: hunter2\n' });
  const env = { LOG_TOKENS: '1', LOG_STREAM: '1' };
  const { code, stdout, stderr } = await runCli(['check', '-c', 'routes.yaml'], { cwd, env });
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stdout + stderr, /hunter2/);
});

test('reading in slices gives what the library gives in one go', async () => {
  const leaf = fc.oneof(fc.integer(), fc.boolean(), fc.stringMatching(/^[a-z #:\n-]{0,12}$/));
  const key = fc.stringMatching(/^[a-z]{1,6}$/);
  const long = (item) =>
    fc.oneof(fc.array(item, { minLength: 70, maxLength: 90 }), fc.dictionary(key, item, { minKeys: 70, maxKeys: 90 }));
  const value = long(fc.oneof({ weight: 3, arbitrary: leaf }, { weight: 1, arbitrary: long(leaf) }));
  const property = fc.asyncProperty(value, fc.boolean(), async (data, indentSeq) => {
    const content = stringify({ data }, { indentSeq });
    assert.deepEqual((await settingsFrom(content)).data, parse(content).data);
  });
  await fc.assert(property, { seed: 1, numRuns: 12, endOnFailure: true });
});

test('a damaged file either loads or is refused with a message, and never throws', async () => {
  const whole = `x-a: &a { path: /a }\n${CLEAN}  - { <<: *a, access: "b" }\nenvironments:\n  production: { password: "\${A:-b}" }\n`;
  const edit = fc.tuple(
    fc.nat(whole.length),
    fc.nat(3),
    fc.constantFrom(...'{}[]:,-?#&*!|>\'"%@\t\n ', '', '? ', ': ', '- '),
  );
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
    const content = edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), whole);
    const { settings, messages } = await load(content);
    assert.equal(settings === undefined, messages.length > 0);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

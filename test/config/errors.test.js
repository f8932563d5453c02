import assert from 'node:assert/strict';
import { test } from 'node:test';
import { text } from '../../dist/core/scalars.js';
import { convert, object, optional } from '../../dist/core/schema.js';
import { assertRefused, load, loadFrom } from '../support/config.js';
import { tempFolder } from '../support/temp.js';

for (const [behaviour, content, ...patterns] of [
  [
    'a misspelt key gets a suggestion',
    'server:\n  lisen: a',
    /^routes.yaml:2:3: error: unknown key `lisen`\n {2}fix: did you mean `listen`\?$/,
  ],
  ['a misspelt required key is one mistake', 'rules:\n  - { path: /a, acess: b }', /did you mean `access`/],
  ['a misspelt key of another form is one mistake', 'rules:\n  - flie: a.yaml', /did you mean `file`/],
  ['a key that is indented too little is sent home', 'workers: 2', /belongs under `server`/],
  ['a key that is indented too much is sent home', 'server:\n  cors: {}', /belongs at the top level/],
  ['a key of another type is named as such', 'identity: { type: redis, secret: a }', /another form/],
  ['a key like no other gets the list of keys', 'cors: { origins: a, zebra: 1 }', /keys here are origins, credentials/],
  ['names on the prototype are unknown keys', 'constructor: 1\n__proto__: 2', /`constructor`/, /`__proto__`/],
  ['a misspelt `environments` gets a suggestion', 'enviroments: {}', /did you mean `environments`/],
  ['a missing key is described', 'rules:\n  - path: /a', /:2:5: .*`access` is missing\n.*who may/],
  [
    'a misspelt type gets a suggestion and nothing more',
    'identity: [{ type: jtw, secret: a }]',
    /one of jwt, redis\n.*`jwt`/,
  ],
  ['a missing type is one mistake', 'identity: [{ secret: a }]', /`type` is missing/],
  ['a wrong value says what is expected', 'cors: { origins: a, credentials: yes }', /:1:34: .*must be true or false/],
  ['a list in place of a value is named', 'password: [a]', /not a list/],
  ['a value in place of a map is named', 'server: a', /must be a map/],
  ['an empty list that needs items is refused', 'rules: [{ path: [], access: a }]', /`path` has too few items/],
  ['a mistake in an anchor is reported once', 'x-a: &a { path: /a, access: a, bad: 1 }\nrules: [*a, *a]', /`bad`/],
  [
    'mistakes of every stage come in one run, in file order',
    'server: { workers: 99, lisen: a }\npassword: ${NOPE}\nrules:\n  - { path: /a, access: a, timeout: 30 }\n  - { path: /a, access: a, timeout: 99d }\n  - file: gone.yaml',
    /from 1 to 64/,
    /`lisen`/,
    /NOPE/,
    /a duration such as/,
    /too large/,
    /gone.yaml: there is no such file/,
  ],
]) {
  test(behaviour, () => assertRefused(content, patterns));
}

test('a missing file and a folder are told apart', async () => {
  assert.match((await loadFrom(tempFolder())).messages[0], /^routes.yaml: error: .*no such file/);
  assert.match((await loadFrom(tempFolder({ 'routes.yaml/a': '' }))).messages[0], /it is a folder/);
});

test('what only follows from a key that was left out is not reported', async () => {
  const pair = convert(
    object({ cert: optional(text(), ''), key: optional(text(), '') }),
    (both, place, { problems }) => {
      if (!both.cert !== !both.key) problems.error(place, 'they go together');
    },
  );
  const schema = object({ tls: optional(pair, '') });
  await assertRefused('tls: { cert: a }', [/go together/], { schema });
  await assertRefused('tls: { cert: a, kye: b }', [/`kye`/], { schema });
});

test('the sound part of a bad file is given only on request', async () => {
  const content = 'rules: [{ path: /a }, { path: /b, access: b }]';
  await assertRefused(content, [/missing/]);
  const { settings, messages } = await load(content, { despiteErrors: true });
  assert.deepEqual([settings.rules.map((rule) => rule.path[0]), messages.length], [['/b'], 1]);
});

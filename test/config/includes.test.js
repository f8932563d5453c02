import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { relative } from 'node:path';
import { test } from 'node:test';
import { Files } from '../../dist/config/files.js';
import { assertRefused, load, loadFrom } from '../support/config.js';

const MAIN = 'rules:\n  - file: sub/a.yaml\n  - { path: /last, access: z }\nserver: { cert: sub/cert.pem }';
const beside = {
  'sub/a.yaml': '- { path: /a, access: "${file:who}" }\n- file: b.yaml\n- file: ./b.yaml',
  'sub/b.yaml': '- { path: /b, access: b }',
  'sub/who': 'a\n',
  'sub/cert.pem': 'PEM',
};
const summary = ({ rules, server }) => [server.cert, ...rules.map(({ path, access }) => `${path} ${access.value}`)];
const EXPECTED = ['PEM', '/a a', '/b b', '/b b', '/last z'];

test('includes are spliced in, with paths that start at the file that holds them', async () => {
  const { settings, files, folder } = await load(MAIN, { beside });
  assert.deepEqual(summary(settings), EXPECTED);
  assert.deepEqual(
    [...files.contents.keys()].map((path) => relative(folder, path)).sort(),
    ['routes.yaml', ...Object.keys(beside)].sort(),
  );
});

test('a record of the files loads the same without the disk', async () => {
  const { files, folder } = await load(MAIN, { beside });
  rmSync(folder, { recursive: true });
  const { settings } = await loadFrom(folder, { files: Files.fromRecord(JSON.parse(JSON.stringify(files.record()))) });
  assert.deepEqual(summary(settings), EXPECTED);
});

test('mistakes in an included file are placed there', async () => {
  const refused = (content, pattern) =>
    assertRefused(MAIN, [pattern], { beside: { ...beside, 'sub/b.yaml': content } });
  await refused('- path: /b\n  acess: b', /^sub\/b.yaml:2:3: .*`acess`/);
  await refused('- path: /b\n  access: a or #b', /^sub\/b.yaml:2:16: .*comment/);
  await refused('- @', /^sub\/b.yaml:1:3/);
  await refused('', /^sub\/b.yaml:1:1: .*empty/);
  await refused('- file: a.yaml', /includes itself: routes.yaml -> sub\/a.yaml -> sub\/b.yaml -> sub\/a.yaml/);
});

test('the depth and number of includes are limited', async () => {
  const chain = (length, copies) =>
    Object.fromEntries(
      Array.from({ length: length + 1 }, (_, i) => [
        `${i}.yaml`,
        i < length ? `- file: ${i + 1}.yaml\n`.repeat(copies) : '[]',
      ]),
    );
  await assertRefused('rules: { file: 0.yaml }', [/nested more than 16/], { beside: chain(20, 1) });
  const { messages } = await load('rules: { file: 0.yaml }', { beside: chain(12, 9) });
  assert.match(messages[0], /more than 1000 includes/);
});

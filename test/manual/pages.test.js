import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { generatedFiles } from '../../scripts/generated-files.js';
import { anchorOf } from '../../scripts/reference.js';
import { ROOT } from '../support/cli.js';
import { filesIn, pages, read, sourceText } from '../support/manual.js';
import { startProgram } from '../support/programs.js';
import { tempFolder } from '../support/temp.js';

const found = (text, pattern) =>
  [...new Set([...text.matchAll(pattern)].map(([, ...parts]) => parts.join(' ')))].sort();
const withoutCode = (text) => text.replace(/^```.*?^```/gms, '');

test('the reference and the JSON Schema are those of the code', () => {
  for (const [path, text] of Object.entries(generatedFiles))
    assert.ok(read(path) === text, `${path}: npm run generate`);
});

test('the JSON Schema takes the shipped configuration, and finds a misspelt key', () => {
  const validate = new Ajv({ strict: false }).compile(JSON.parse(read('config/routes.schema.json')));
  const shipped = read('config/routes.yaml');
  assert.ok(validate(parse(shipped)), JSON.stringify(validate.errors));
  assert.ok(!validate(parse(shipped.replace('identify:', 'identifi:'))));
});

test('the error catalogue lists every refusal, and no other', () => {
  assert.deepEqual(
    found(read('docs/errors.md'), /^\| (?:(\d{3})|its own) \| `(\w+)`/gm),
    found(sourceText, /\brefusal\(\s*(?:(\d{3})|status),\s*'(\w+)'/g),
  );
});

test('every link leads somewhere, and the README leads to every page', () => {
  const broken = pages.flatMap((page) =>
    found(withoutCode(read(page)).replace(/`[^`\n]*`/g, ''), /\]\((?!https?:)([^)]+)\)/g)
      .filter((link) => {
        const [path, anchor] = link.split('#');
        const target = path ? join(dirname(page), path) : page;
        if (!existsSync(join(ROOT, target))) return true;
        return (
          anchor &&
          !found(withoutCode(read(target)), /^#+ (.*)/gm)
            .map(anchorOf)
            .includes(anchor)
        );
      })
      .map((link) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
  assert.deepEqual(
    filesIn('docs', /\.md$/).filter((page) => !read('README.md').includes(`(${page}`)),
    [],
  );
});

test('the check of the layers finds an import from the same row or one above', async () => {
  const folder = tempFolder({
    'http/a.ts': "import '../core/b.js'; import type { C } from '../store/c.js';",
    'core/b.ts': "await import('../gateway/d.js');",
  });
  const check = startProgram(process.execPath, [join(ROOT, 'scripts/check-layers.js'), folder]);
  assert.equal(await check.exited, 1);
  assert.deepEqual(found(check.stderr, /imports (\S+),/g), ['gateway/d.js', 'store/c.js']);
});

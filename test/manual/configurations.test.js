// Every configuration that the manual shows is loaded and compiled. A block that is not one has a title.
import assert from 'node:assert/strict';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { parse, stringify } from 'yaml';
import { readConfiguration } from '../../dist/gateway/configuration.js';
import { buildUnserved } from '../../dist/tools/unserved.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { ROOT } from '../support/cli.js';
import { savedConfig } from '../support/config-file.js';
import { filesIn, pages, read } from '../support/manual.js';
import { freePort } from '../support/ports.js';

const nowhere = `127.0.0.1:${await freePort()}`;
const database = { url: `postgres://reader@${nowhere}/app` };
const SAMPLE_VALUES = [
  [/(?:DB|DATABASE)_URL$/, database.url],
  [/REDIS_URL$/, `redis://${nowhere}`],
  [/_URL$/, `http://${nowhere}`],
  [/./, '0123456789abcdef'.repeat(4)],
];

function variablesFor(text) {
  const names = [...text.matchAll(/\$\{(\w+)[}]/g)].map(([, name]) => name);
  return Object.fromEntries(names.map((name) => [name, SAMPLE_VALUES.find(([like]) => like.test(name))[1]]));
}

/** Stand-ins for the files that a block names. A plugin is the page's own block of that title. */
function filesFor(text, page, { cert, key }) {
  const blockTitled = (name) => new RegExp(`^\`\`\`\\w+ title="${name}"\n(.*?)^\`\`\``, 'ms').exec(page)?.[1];
  const standIn = (name) => (name.endsWith('.yaml') ? '[]' : /key/.test(name) ? key : cert);
  const names = [...text.matchAll(/[ "[:](?:\.\/)?(\w[\w/-]*\.(?:pem|crt|key|yaml|mjs))\b/g)].map(([, name]) => name);
  return Object.fromEntries(names.map((name) => [name, blockTitled(name) ?? standIn(name)]));
}

const routes = [{ upstream: `http://${nowhere}` }];
const ownFile = savedConfig({ routes, database });
const ownDatabase = (await readConfiguration({ file: ownFile, environment: 'production', variables: {} })).settings
  .database;

async function load(file, text) {
  const source = { file, environment: 'production', variables: variablesFor(text) };
  for (const environment of (await readConfiguration(source)).environments) {
    const configuration = await readConfiguration({ ...source, environment });
    // A table from SQL is queried at load, and no test may reach the servers that the manual names.
    const settings = { ...configuration.settings, database: configuration.settings.database && ownDatabase };
    const { lease, table } = await buildUnserved({ ...configuration, settings });
    await lease.release();
    assert.ok(table.rules.length > 0);
  }
}

test('the manual', needsOpenssl, async (t) => {
  const certificate = createAuthority().issue();
  for (const page of pages) {
    const text = read(page);
    for (const { 1: block, index } of text.matchAll(/^```yaml(?: title="routes\.yaml")?\n(.*?)^```/gms)) {
      await t.test(`${page}:${text.slice(0, index).split('\n').length}`, () => {
        const rest = { routes, rules: [{ path: '/', access: 'denyAll' }], database };
        const given = Object.keys(parse(block, { merge: true }));
        const missing = Object.entries(rest).filter(([key]) => !given.includes(key));
        const whole = block + missing.map((entry) => stringify(Object.fromEntries([entry]))).join('');
        return load(savedConfig(whole, filesFor(block, text, certificate)), whole);
      });
    }
  }
});

test('the examples', async (t) => {
  for (const path of ['config/routes.yaml', ...filesIn('examples', /routes\.yaml$/)]) {
    await t.test(dirname(path), () => load(join(ROOT, path), read(path)));
  }
});

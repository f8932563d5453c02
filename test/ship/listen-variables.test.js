import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { readConfiguration } from '../../dist/gateway/configuration.js';
import { tempFolder } from '../support/temp.js';

const IMAGE = { GATEHOUSE_LISTEN: '0.0.0.0:1', GATEHOUSE_ADMIN_LISTEN: '0.0.0.0:2' };

async function addresses(text, variables) {
  const file = join(tempFolder({ 'r.yaml': `routes: [{ upstream: "http://127.0.0.1:1" }]\n${text}` }), 'r.yaml');
  const { settings, problems } = await readConfiguration({ file, environment: 'production', variables });
  if (problems.hasErrors) return problems.all[0].cause;
  return [settings.server, settings.admin].map(({ listen }) => `${listen.host}:${listen.port}`);
}

test('the listen variables stand between the file and the defaults', async () => {
  assert.deepEqual(await addresses('', { GATEHOUSE_LISTEN: '' }), ['127.0.0.1:8080', '127.0.0.1:9464']);
  assert.deepEqual(await addresses('server: { drainDelay: 1s }', IMAGE), ['0.0.0.0:1', '0.0.0.0:2']);
  assert.deepEqual(await addresses('admin: { listen: "127.0.0.1:3" }', IMAGE), ['0.0.0.0:1', '127.0.0.1:3']);
  assert.match(await addresses('', { GATEHOUSE_LISTEN: 'everywhere' }), /HOST:PORT/);
});

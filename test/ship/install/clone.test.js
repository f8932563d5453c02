import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FREE_PORTS, freshClone, run, shellWith, tryDemo } from '../../support/shipping.js';

const production = shellWith(process.execPath, { ...FREE_PORTS, NODE_ENV: 'production' });
const CHECK = 'node dist/cli/main.js check';

test('npm start needs nothing but Node, even with NODE_ENV=production', async (t) => {
  await tryDemo(t, ['npm', 'start'], { cwd: await freshClone(), env: production });
});

test('a production install leaves the compiler out, and a build fetches it', async () => {
  const clone = await freshClone();
  await run('npm ci --engine-strict', clone, production);
  assert.ok(!existsSync(join(clone, 'node_modules/typescript')));
  await run(`npm run build && ${CHECK}`, clone, production);
});

test('npm install builds, and the build outlasts a prune', async () => {
  await run(`npm install --engine-strict && ${CHECK} && npm install --omit=dev && ${CHECK}`, await freshClone());
});

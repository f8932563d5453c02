import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { ROOT } from '../../support/cli.js';
import { send, startBackend } from '../../support/http.js';
import { needsRedis, startRedis } from '../../support/redis.js';
import { servable } from '../../support/serve.js';
import {
  FREE_PORTS,
  freshClone,
  NODE_24,
  needsNode24,
  run,
  shellWith,
  startUntil,
  tryDemo,
} from '../../support/shipping.js';
import { tempFolder } from '../../support/temp.js';

const backend = await startBackend();
after(() => backend.stop());
const config = { routes: [{ upstream: backend.url }], rules: [{ path: '/open', access: 'permitAll' }] };

const clone = await freshClone();
await run('git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm all', clone);
const tarball = join(clone, await run('npm pack --silent', clone));

const CONSUMER = `
import { ConfigError, createGateway, type Gateway, type PluginBean, type ReloadResult, StartError } from 'gatehouse';

export const reports: PluginBean = { can: (context, type) => context.hasRole('ADMIN') || type === context.request.host };
// @ts-expect-error: the types are real ones.
createGateway({ config: 1 });

const gateway: Gateway = createGateway({ config: 'routes.yaml' });
const { url } = await gateway.start();
const reload: ReloadResult = await gateway.reload();
const { status } = await fetch(url + '/open');
await gateway.stop();
const failure = await createGateway({ config: 'absent.yaml' }).start().catch((error: unknown) => error);
console.log('result:', reload.ok, status, failure instanceof ConfigError, failure instanceof StartError);
`;

async function tryServe(t, folder, env) {
  const redis = await startRedis();
  t.after(() => redis.stop());
  const server = { workers: 2, drainDelay: '0s' };
  const admin = { token: '0123456789abcdef' };
  writeFileSync(join(folder, 'workers.yaml'), servable({ ...config, server, admin, redis: redis.url }));
  const command = ['node_modules/.bin/gatehouse', 'serve', '-c', 'workers.yaml'];
  const gateway = await startUntil(t, /^.*"listening".*\n/m, command, { cwd: folder, env });
  const urls = JSON.parse(gateway.match[0]);
  assert.equal((await send(urls.url, '/open')).json().url, '/open');
  assert.equal((await send(urls.url, '/other')).status, 403);
  for (const script of readdirSync(join(ROOT, 'src/server/console/browser')).filter((name) => name.endsWith('.js'))) {
    assert.equal((await send(urls.admin, `/console/${script}`)).status, 200, script);
  }
  assert.equal(await gateway.stop('SIGTERM'), 0);
}

const nodes = { [`Node ${Number.parseInt(process.versions.node, 10)}`]: process.execPath, 'Node 24': NODE_24 };
for (const [name, node] of Object.entries(nodes)) {
  for (const [source, spec] of Object.entries({ 'a tarball': tarball, 'a git URL': `git+file://${clone}` })) {
    test(`from ${source}, on ${name}`, { ...needsNode24, ...needsRedis }, async (t) => {
      const env = shellWith(node, FREE_PORTS);
      const folder = tempFolder({ 'package.json': '{"type":"module"}' });
      await run(`npm install --engine-strict '${spec}'`, folder, env);
      await tryDemo(t, ['node_modules/.bin/gatehouse', 'demo'], { cwd: folder, env });
      await tryServe(t, folder, env);
    });
  }
}

test('the API passes a strict compiler and runs, and the schema resolves', async () => {
  const folder = tempFolder({
    'package.json': '{"type":"module"}',
    'main.ts': CONSUMER,
    'routes.yaml': servable(config),
  });
  await run(`npm install '${tarball}' @types/node@20`, folder);
  await run(`'${ROOT}node_modules/.bin/tsc' --strict --module nodenext --target es2023 --types node main.ts`, folder);
  assert.match(await run('node main.js', folder), /^result: true 200 true false$/m);
  const schema = `node -p "require('gatehouse/config/routes.schema.json').title"`;
  assert.match(await run(schema, folder), /Gatehouse/);
});

test('the package holds no source, test or unbundled copy', async () => {
  const files = (await run(`tar -tzf '${tarball}'`, clone)).split('\n');
  const needed =
    /^package\/(package\.json|README\.md|config\/routes\.|dist\/(bundle\/|.*\/browser\/|.*(main\.js|\.d\.ts)$))/;
  assert.deepEqual(
    files.filter((file) => !needed.test(file)),
    [],
  );
});

// Everything that is put under load, by the name that the report gives it.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../test/support/ports.js';
import { startGatehouse } from './gatehouse.js';
import { load, requestFile } from './load.js';
import { missingLuaPackages, proxyCommand } from './nginx.js';
import { pinned, startServer } from './processes.js';
import {
  BODY,
  CREDENTIALS,
  FORBIDDEN_PATH,
  MANY_RULES,
  pathsInto,
  RULES,
  SECURITY_HEADERS,
  SESSIONS,
} from './workload.js';

const PEERS = fileURLToPath(new URL('../peers/', import.meta.url));
/** V8 optimizes by the count of calls, so a slow machine needs longer. */
const WARM_UP = { requests: 60_000, mostTurns: 20 };

const startNginx = (rig, setup) => startServer(pinned(rig.proxyCore, proxyCommand(setup)), setup.port);

const startScript = (file) => (rig, setup) => {
  const argument = JSON.stringify({ ...setup, securityHeaders: SECURITY_HEADERS });
  return startServer(pinned(rig.proxyCore, [rig.node, PEERS + file, argument]), setup.port);
};

const lacksLua = () => missingLuaPackages.length > 0 && `needs the Debian packages ${missingLuaPackages.join(', ')}`;

function lacksFastify() {
  const succeeds = (...args) => spawnSync('npm', [...args, '--prefix', PEERS], { stdio: 'ignore' }).status === 0;
  const install = ['install', '--no-package-lock', '--ignore-scripts', '--no-audit', '--no-fund'];
  return !succeeds('ls') && !succeeds(...install) && 'needs `npm install --prefix bench/peers`, which failed';
}

const gatehouse = (setup) => ({ start: startGatehouse, ...setup });
const fastify = { start: startScript('fastify.js'), lacks: [lacksFastify] };

const CONTENDERS = {
  gatehouse: gatehouse(),
  'nginx + Lua': { start: startNginx, lacks: [lacksLua] },
  Fastify: fastify,
  floor: { start: startScript('floor.js'), authorizes: false },
  // Users take turns, so each is evicted before it comes again. That costs more than having no cache.
  'gatehouse, cache misses': gatehouse({ cache: { entries: SESSIONS / 10 } }),
  'gatehouse, Spring': gatehouse({ credential: 'spring', backend: 'rewritingBackend', lacks: [lacksLua] }),
  // A busier backend changes how requests bunch up, so this comparison gives Fastify the same one.
  "Fastify, Spring's backend": {
    ...fastify,
    credential: 'sessionBesideSpring',
    backend: 'rewritingBackend',
    lacks: [lacksLua, lacksFastify],
  },
  'gatehouse, RS256': gatehouse({ credential: 'jwt' }),
  'gatehouse, access log': gatehouse({ accessLog: 'all' }),
  'gatehouse, 10,000 rules': gatehouse({ rules: MANY_RULES }),
};

export const whyUnavailable = (name) => CONTENDERS[name].lacks?.map((lacks) => lacks()).find(Boolean);

export function setupOf(rig, name) {
  const { backend = 'backend', ...own } = CONTENDERS[name];
  const usual = { rules: RULES, credential: 'session', authorizes: true };
  return { ...usual, upstream: rig[backend], redisPort: rig.redis.port, ...own };
}

/** Starts a contender and makes sure that it does its job. */
export async function startContender(rig, name) {
  const setup = { ...setupOf(rig, name), port: await freePort() };
  const { good, bad } = await CREDENTIALS[setup.credential]();
  const paths = pathsInto(setup.rules);
  const server = await setup.start(rig, setup);

  const ask = (path, headers) => fetch(server.url + path, { headers });
  const allowed = await ask(paths[0], good[0]);
  assert.deepEqual([allowed.status, await allowed.text()], [200, BODY], `${name} must forward a good request`);
  if (setup.authorizes) {
    assert.equal((await ask(paths[0], {})).status, 401, `${name} must refuse a request with no token`);
    assert.equal((await ask(paths[0], bad)).status, 401, `${name} must refuse a bad token`);
    assert.equal((await ask(FORBIDDEN_PATH, good[0])).status, 403, `${name} must refuse a wrong role`);
    for (const [header, value] of Object.entries(SECURITY_HEADERS)) {
      assert.equal(allowed.headers.get(header), value, `${name} must set ${header}`);
    }
  }
  return { ...server, name, requests: requestFile(paths, good) };
}

/** The same, with its code compiled and its caches full. */
export async function startWarm(rig, name) {
  const server = await startContender(rig, name);
  for (let turn = 0, served = 0; turn < WARM_UP.mostTurns && served < WARM_UP.requests; turn++) {
    served += (await load(server, { seconds: rig.seconds })).requests;
  }
  return server;
}

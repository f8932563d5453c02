// The real `gatehouse serve`, with nothing set that a user would not set.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../test/support/ports.js';
import { tempFolder } from '../../test/support/temp.js';
import { until } from '../../test/support/wait.js';
import { cpuMs, pinned, startServer } from './processes.js';
import { PROFILER } from './profile.js';
import { JWT_CLAIMS } from './workload.js';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const identities = (rig) => ({
  session: { type: 'redis' },
  spring: { type: 'spring-session' },
  jwt: {
    type: 'jwt',
    jwksUrl: `${rig.backend}/jwks`,
    issuer: JWT_CLAIMS.iss,
    audience: JWT_CLAIMS.aud,
    authorities: 'roles',
  },
});

export function writeConfiguration(rig, { rules, upstream, credential, cache = true, accessLog = 'off' }, ports) {
  const settings = {
    version: 1,
    ...(ports && { server: { listen: `127.0.0.1:${ports.main}` }, admin: { listen: `127.0.0.1:${ports.admin}` } }),
    log: { access: accessLog },
    redis: { url: rig.redis.url, cache },
    identity: [identities(rig)[credential]],
    routes: [{ path: '/**', upstream }],
  };
  const lines = [
    ...Object.entries(settings).map(([key, value]) => `${key}: ${JSON.stringify(value)}`),
    'rules:',
    ...rules.map(({ pattern, roles }) => `  - path: ${pattern}\n    access: hasAnyRole('${roles.join("', '")}')`),
  ];
  return join(tempFolder({ 'routes.yaml': `${lines.join('\n')}\n` }), 'routes.yaml');
}

export async function startGatehouse(rig, setup) {
  const ports = { main: setup.port, admin: await freePort() };
  const file = writeConfiguration(rig, setup, ports);
  const node = [rig.node, ...(rig.profile ? ['--import', PROFILER] : [])];
  const admin = (path) => fetch(`http://127.0.0.1:${ports.admin}${path}`);
  const began = performance.now();
  const server = await startServer(pinned(rig.proxyCore, [...node, CLI, 'serve', '-c', file]), ports.main);
  await until(async () => (await admin('/readyz')).ok, 'the gateway to be ready');
  const [readyMs, readyCpuMs] = [performance.now() - began, cpuMs(server.pid)];

  /** How many session look-ups the cache has answered so far, and how many not. */
  async function lookUps() {
    const text = await (await admin('/metrics')).text();
    const count = (kind) =>
      Number(new RegExp(`^gatehouse_session_cache_${kind}_total\\S* (\\d+)`, 'm').exec(text)?.[1]);
    return { hits: count('hits'), misses: count('misses') };
  }
  return { ...server, file, readyMs, readyCpuMs, lookUps };
}

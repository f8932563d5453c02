// The gateway under test, its backends and its users.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { freePort, isListening } from '../../test/support/ports.js';
import { startProgram } from '../../test/support/programs.js';
import { servable, serve } from '../../test/support/serve.js';
import { until } from '../../test/support/wait.js';

const BACKEND = fileURLToPath(new URL('./backend.js', import.meta.url));
const ADMIN_TOKEN = crypto.randomUUID();

export async function startBackends(count) {
  const ports = await Promise.all(Array.from({ length: count }, freePort));
  const everStarted = [];
  const running = new Map();
  async function start(port) {
    running.set(port, startProgram(process.execPath, [BACKEND, String(port)]));
    everStarted.push(running.get(port));
    await until(() => isListening(port), 'a backend to listen');
  }
  await Promise.all(ports.map(start));
  return {
    ports,
    urls: ports.map((port) => `http://127.0.0.1:${port}`),
    start,
    kill: (port) => running.get(port).stop(),
    forbiddenSeen: () => everStarted.reduce((sum, { stdout }) => sum + stdout.split('\n').length - 1, 0),
    stop: () => Promise.all(everStarted.map((program) => program.stop())),
  };
}

export async function signIn(client, count) {
  const users = Array.from({ length: count }, (_, n) => ({ name: `user${n}`, token: crypto.randomUUID() }));
  const sessionOf = ({ name, token }) => [`session:${token}`, JSON.stringify({ name, roles: ['ROLE_USER'] })];
  await client.mset(users.flatMap(sessionOf));
  return users;
}

/** Each version has a rule of its own. Some also replace the backend pools, the listener or the Redis connections. */
function configOf(redis, backends, version) {
  const every = (versions) => Math.floor(version / versions);
  return {
    // A trusted proxy's request id is kept, which ties every answer to its request.
    server: { workers: 2, trustedProxies: ['127.0.0.1'] },
    admin: { token: ADMIN_TOKEN },
    limits: { url: `${32 + every(10)}KB` },
    redis: { ...redis, cache: { entries: 10_000 + every(25) } },
    identity: [{ type: 'redis', key: 'session:{token}', name: 'name', authorities: 'roles' }],
    routes: [{ path: '/**', upstream: backends.urls, connections: 1024 + every(2) }],
    rules: [
      { path: `/version/${version}`, access: 'permitAll' },
      { path: '/public/**', access: 'permitAll', identify: false },
      { path: '/admin/**', access: "hasRole('ADMIN')" },
      { path: '/users/{name}/**', access: '#name == principal.username' },
    ],
  };
}

export async function startSite(redis, backends) {
  const gateway = await serve(configOf(redis, backends, 0));
  const asAdmin = { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } };
  return Object.assign(gateway, {
    saveVersion: (version) =>
      gateway.reload(() => writeFileSync(gateway.file, servable(configOf(redis, backends, version)))),
    workerPids: async () => (await gateway.admin('/api/status', asAdmin)).json().workers.map(({ pid }) => pid),
  });
}

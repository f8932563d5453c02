import { Redis } from 'ioredis';
import { freePort, isListening } from './ports.js';
import { findProgram, needs, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

export const redisServer = findProgram('redis-server');
export const needsRedis = needs(redisServer, 'redis-server');

/**
 * A throwaway Redis, with a client that plays the other program and signs in with `password`.
 * Give `port` to start one again.
 */
export async function startRedis({ port, args = [], configFile, password } = {}) {
  port ??= await freePort();
  const base = ['--port', port, '--bind', '127.0.0.1', '--dir', tempFolder()];
  base.unshift(...(configFile ? [configFile] : ['--save', '']));
  const program = startProgram(redisServer, [...base, ...args].map(String));
  await until(() => isListening(port), 'redis-server to listen');
  const client = new Redis({
    port,
    host: '127.0.0.1',
    password,
    protocol: 2,
    lazyConnect: true,
    disconnectTimeout: 0,
  }).on('error', () => {});
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    client,
    child: program.child,
    async stop() {
      client.disconnect();
      await program.stop();
    },
  };
}

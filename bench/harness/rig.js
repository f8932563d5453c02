import { freePort } from '../../test/support/ports.js';
import { startRedis } from '../../test/support/redis.js';
import { backendCommand } from './nginx.js';
import { divideCores, startServer } from './processes.js';
import { KEY_SET, SESSIONS, storeSessions, storeSpringSessions } from './workload.js';

/** The options, and what all contenders share: Redis with the sessions, and the backend. They end with this process. */
export async function startRig(options) {
  const proxyCore = divideCores();
  const redis = await startRedis();
  await storeSessions(redis.client, SESSIONS);
  await storeSpringSessions(redis.client);
  const [port, rewritingPort] = [await freePort(), await freePort()];
  const { url } = await startServer(
    backendCommand({ port, rewritingPort, redisPort: redis.port, keySet: KEY_SET }),
    port,
  );
  return { ...options, proxyCore, redis, backend: url, rewritingBackend: `http://127.0.0.1:${rewritingPort}` };
}

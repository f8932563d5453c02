import { join } from 'node:path';
import { stringify } from 'yaml';
import { send } from './http.js';
import { freePort } from './ports.js';
import { findProgram, needs, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

const cerbos = findProgram('cerbos');

export const needsCerbos = needs(cerbos, 'cerbos (npm run test-tools)');

/** A throwaway Cerbos with one resource policy, on loopback and with its telemetry off. */
export async function startCerbos(resourcePolicy) {
  const [httpPort, grpcPort] = [await freePort(), await freePort()];
  const folder = tempFolder({
    'policies/policy.yaml': stringify({ apiVersion: 'api.cerbos.dev/v1', resourcePolicy }),
    'cerbos.yaml': stringify({
      server: { httpListenAddr: `127.0.0.1:${httpPort}`, grpcListenAddr: `127.0.0.1:${grpcPort}` },
      storage: { driver: 'disk', disk: { directory: 'policies' } },
      telemetry: { disabled: true },
    }),
  });
  // Nothing is inherited, so no variable can point it at a hub or a collector.
  const env = { HOME: folder, CERBOS_NO_TELEMETRY: '1', DO_NOT_TRACK: '1' };
  const program = startProgram(cerbos, ['server', `--config=${join(folder, 'cerbos.yaml')}`], { cwd: folder, env });
  const url = `http://127.0.0.1:${httpPort}`;
  await until(async () => (await send(url, '/_cerbos/health')).status === 200, 'cerbos to start').catch((cause) => {
    throw new Error(program.stdout + program.stderr, { cause });
  });
  return { url, program, stop: () => program.stop() };
}

import { send } from './http.js';
import { freePort } from './ports.js';
import { findProgram, needsFromConda, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

export const needsOpa = needsFromConda('opa');

/** A throwaway Open Policy Agent with the given files, on loopback and with its version check off. */
export async function startOpa(files, flags = []) {
  const address = `127.0.0.1:${await freePort()}`;
  const folder = tempFolder(files);
  const args = ['run', '--server', `--addr=${address}`, '--skip-version-check', ...flags, ...Object.keys(files)];
  const program = startProgram(findProgram('opa'), args, { cwd: folder, env: { HOME: folder } });
  const url = `http://${address}`;
  await until(async () => (await send(url, '/health')).status === 200, 'opa to start').catch((cause) => {
    throw new Error(program.stdout + program.stderr, { cause });
  });
  return { url, stop: () => program.stop() };
}

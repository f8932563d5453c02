import { fileURLToPath } from 'node:url';
import { startProgram } from './programs.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function startCli(args, { env, ...options } = {}) {
  return startProgram(process.execPath, [`${ROOT}dist/cli/main.js`, ...args], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, ...env },
    ...options,
  });
}

/** Runs `gatehouse` to its end. */
export async function runCli(args, options) {
  const program = startCli(args, options);
  const code = await program.exited;
  return { code, stdout: program.stdout, stderr: program.stderr };
}

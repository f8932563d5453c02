import { fileURLToPath } from 'node:url';
import { startProgram } from './programs.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = `${ROOT}dist/cli/main.js`;

export function startCli(args, { env, ...options } = {}) {
  return startProgram(process.execPath, [CLI, ...args], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, ...env },
    ...options,
  });
}

/** Runs `gatehouse` to its end, with `input` on its standard input. */
export async function runCli(args, { input = '', ...options } = {}) {
  const program = startCli(args, { stdio: 'pipe', ...options });
  program.child.stdin.on('error', () => {}).end(input);
  const code = await program.exited;
  return { code, stdout: program.stdout, stderr: program.stderr };
}

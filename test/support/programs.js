import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Where `npm run test-tools` links what it fetches. */
export const TOOLS = fileURLToPath(new URL('../../.tools/bin', import.meta.url));

export function findProgram(name, extraFolders = []) {
  const folders = [TOOLS, ...process.env.PATH.split(delimiter), '/usr/sbin', ...extraFolders];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** Test options that skip, naming the package, when something is not installed. With CI=true that fails. */
export function needs(found, debianPackage) {
  if (found) return {};
  const reason = `needs the ${debianPackage} package`;
  if (process.env.CI === 'true') throw new Error(reason);
  return { skip: reason };
}

/** For a program that `npm run test-tools` can fetch only with micromamba. Without that, it skips under CI=true too. */
export function needsFromConda(name) {
  if (findProgram(name) || findProgram('micromamba')) return needs(findProgram(name), `${name} (npm run test-tools)`);
  return { skip: `needs ${name} on the PATH, or micromamba for npm run test-tools` };
}

const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** A child process that does not outlive this one. */
export function spawnOwned(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  running.add(child);
  return child.once('close', () => running.delete(child));
}

/** Starts a program that does not outlive this process, and keeps what it prints. */
export function startProgram(command, args, options) {
  const child = spawnOwned(command, args, options);
  const program = {
    child,
    stdout: '',
    stderr: '',
    /** Resolves to the exit code, or to the signal's name. */
    exited: new Promise((resolve) => {
      child.on('error', (error) => resolve(error.code));
      child.on('close', (code, signal) => resolve(code ?? signal));
    }),
    stop(signal = 'SIGKILL') {
      child.kill(signal);
      return program.exited;
    },
  };
  for (const stream of ['stdout', 'stderr']) {
    child[stream]?.setEncoding('utf8').on('data', (text) => {
      program[stream] += text;
    });
  }
  return program;
}

// Pinning processes to cores, and reading what they have used from Linux's /proc.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isListening } from '../../test/support/ports.js';
import { startProgram } from '../../test/support/programs.js';
import { tempFolder } from '../../test/support/temp.js';
import { until } from '../../test/support/wait.js';

const MS_PER_TICK = 10;
/** Variables such as NODE_OPTIONS and NODE_EXTRA_CA_CERTS would change what is measured. */
export const PLAIN_ENVIRONMENT = { PATH: process.env.PATH };

const statusOf = (pid, name) => new RegExp(`${name}:\\s+(\\S+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];

function timesMs(pid, firstField) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[firstField]) + Number(fields[firstField + 1])) * MS_PER_TICK;
}

/** User and system time, of all threads. */
export const cpuMs = (pid) => timesMs(pid, 11);
export const cpuMsOfEndedChildren = () => timesMs('self', 13);
export const residentMb = (pid) => Number(statusOf(pid, 'VmRSS')) / 1024;
export const peakResidentMb = (pid) => Number(statusOf(pid, 'VmHWM')) / 1024;

/** Moves this process, and so all that it starts, to one core. Gives another core for the proxy. */
export function divideCores() {
  const allowed = statusOf('self', 'Cpus_allowed_list').match(/\d+/g);
  if (allowed.length < 2) throw new Error('the benchmark needs two cores');
  execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', allowed[0], String(process.pid)]);
  return allowed.at(-1);
}

export const pinned = (core, command) => ['taskset', '--cpu-list', core, ...command];

/** Resolves once it listens on `port`. Its output goes to a file, so that no reader competes for a core. */
export async function startServer([command, ...args], port) {
  const logFile = join(tempFolder(), 'output');
  const log = openSync(logFile, 'a');
  const { child, stop } = startProgram(command, args, { stdio: ['ignore', log, log], env: PLAIN_ENVIRONMENT });
  closeSync(log);
  const output = () => readFileSync(logFile, 'utf8');
  await until(() => child.exitCode !== null || isListening(port), `${args.join(' ').slice(0, 200)} to listen`);
  if (child.exitCode !== null) throw new Error(`a server did not start:\n${output()}`);
  return { pid: child.pid, url: `http://127.0.0.1:${port}`, output, stop };
}

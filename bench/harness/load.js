import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startProgram } from '../../test/support/programs.js';
import { tempFolder } from '../../test/support/temp.js';
import { cpuMs } from './processes.js';
import { CONNECTIONS } from './workload.js';

const SCRIPT = fileURLToPath(new URL('requests.lua', import.meta.url));
const USUAL_HEADERS = { Host: 'app.example.com', 'User-Agent': 'wrk', Accept: 'application/json' };

/** A file of requests for `load`: one for each path, with the users taking turns. */
export function requestFile(paths, users) {
  const requests = paths.map((path, n) => {
    const headers = Object.entries({ ...USUAL_HEADERS, ...users[n % users.length] });
    return `GET ${path} HTTP/1.1\r\n${headers.map(([name, value]) => `${name}: ${value}\r\n`).join('')}\r\n`;
  });
  return join(tempFolder({ requests: requests.join('') }), 'requests');
}

/** Runs wrk for `seconds`, or only for as long as `during` takes. Throws if any request fails. */
export async function load(server, { seconds, connections = CONNECTIONS, pauseMs = 0, countFrom = '', during }) {
  const { name, pid, url, requests } = server;
  const options = ['-t', 1, '-c', connections, '-d', seconds, '--timeout', 10, '-s', SCRIPT];
  const cpuBefore = cpuMs(pid);
  const wrk = startProgram('wrk', [...options, url, '--', requests, pauseMs, countFrom].map(String));
  await during?.().finally(() => wrk.stop('SIGINT'));
  if ((await wrk.exited) !== 0) throw new Error(`wrk failed on ${name}: ${wrk.stderr}`);
  const usedMs = cpuMs(pid) - cpuBefore;
  const run = JSON.parse(wrk.stdout.trim().split('\n').at(-1));
  if (run.refused > 0 || run.broken > 0 || run.requests === 0) {
    const counts = `${run.requests} answers, ${run.refused} of them errors, and ${run.broken} failed connections`;
    throw new Error(`${name} gave ${counts}\n${server.output().slice(-2000)}`);
  }
  return {
    ...run,
    cpuUs: (usedMs * 1000) / run.requests,
    perSecond: run.requests / run.seconds,
    busy: usedMs / 1000 / run.seconds,
  };
}

// The cases that time one event: a start, a command, a reload.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProgram } from '../../test/support/programs.js';
import { until } from '../../test/support/wait.js';
import { setupOf, startContender, startWarm } from './contenders.js';
import { CLI, writeConfiguration } from './gatehouse.js';
import { load } from './load.js';
import { cpuMs, cpuMsOfEndedChildren, PLAIN_ENVIRONMENT, peakResidentMb, pinned } from './processes.js';
import { profile } from './profile.js';
import { medianOf } from './report.js';
import { CONNECTIONS, pathsInto, RULES } from './workload.js';

async function repeat({ rounds }, measure) {
  const runs = [];
  while (runs.length < rounds) runs.push(await measure());
  return runs;
}

/** CPU time stands beside the time that passed, since it means something on a busy machine too. */
const timesOf = (what, runs, limit) => [
  { what, value: medianOf(runs, 'ms'), unit: ' ms', limit },
  { what: `${what}: CPU time`, value: medianOf(runs, 'cpuMs'), unit: ' ms' },
];

export async function timeStart(rig) {
  const runs = await repeat(rig, async () => {
    const { readyMs, readyCpuMs, stop } = await startContender(rig, 'gatehouse');
    await stop();
    return { ms: readyMs, cpuMs: readyCpuMs };
  });
  return timesOf('start to ready', runs, 1000);
}

export async function timeExplain(rig) {
  const file = writeConfiguration(rig, setupOf(rig, 'gatehouse'));
  const question = ['GET', pathsInto(RULES)[0], '--user', 'alice', '--authority', 'ROLE_STAFF'];
  const [command, ...args] = pinned(rig.proxyCore, [rig.node, CLI, 'explain', '-c', file, ...question]);
  const runs = await repeat(rig, async () => {
    const [began, cpuBefore] = [performance.now(), cpuMsOfEndedChildren()];
    const program = startProgram(command, args, { env: PLAIN_ENVIRONMENT });
    await program.exited;
    if (!program.stdout.startsWith('ALLOW')) throw new Error(`explain said: ${program.stdout}${program.stderr}`);
    return { ms: performance.now() - began, cpuMs: cpuMsOfEndedChildren() - cpuBefore };
  });
  return timesOf('explain', runs, 500);
}

/** Changes the file. The time is the gateway's own figure, which starts once the file has stopped changing. */
async function reload(server) {
  const outcomes = () => server.output().match(/^\{.*(was reloaded|reload failed).*\}$/gm) ?? [];
  const [seen, cpuBefore] = [outcomes().length, cpuMs(server.pid)];
  appendFileSync(server.file, `  - { path: /added/${seen}, access: denyAll }\n`);
  const line = await until(() => outcomes()[seen], 'the reload', 60_000);
  const { durationMs } = JSON.parse(line);
  if (durationMs === undefined) throw new Error(line);
  return { ms: durationMs, cpuMs: cpuMs(server.pid) - cpuBefore };
}

async function reloadUnder(traffic, server) {
  let times;
  async function during() {
    // wrk must have its connections open first.
    await sleep(500);
    times = await reload(server);
    // The request that waited through the swap must be answered in order to count.
    await sleep(200);
  }
  const { slowestMs } = await load(server, { ...traffic, seconds: 90, during });
  return { ...times, slowestMs };
}

export async function timeReload(rig) {
  const server = await startWarm(rig, 'gatehouse, 10,000 rules');
  const light = await repeat(rig, () => reloadUnder({ connections: 1, pauseMs: 5 }, server));
  const full = await repeat(rig, () => reloadUnder({ connections: CONNECTIONS }, server));
  const memoryMb = peakResidentMb(server.pid);
  if (rig.profile) await profile(server, rig.profile, 'reload', () => repeat(rig, () => reload(server)));
  await server.stop();
  const slowest = (runs) => Math.max(...runs.map(({ slowestMs }) => slowestMs));
  return [
    ...timesOf('reload of 10,000 rules', light, 1000),
    { what: 'reload: slowest request', value: slowest(light), unit: ' ms', limit: 100 },
    { what: 'reload at full load', value: medianOf(full, 'ms'), unit: ' ms' },
    { what: 'reload at full load: slowest request', value: slowest(full), unit: ' ms', limit: 100 },
    { what: 'reload: peak memory', value: memoryMb, unit: ' MB' },
  ];
}

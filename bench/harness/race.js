// The contenders of one comparison take short turns under load, so that a slow spell of the machine falls on all.
import { startWarm, whyUnavailable } from './contenders.js';
import { load } from './load.js';
import { peakResidentMb } from './processes.js';
import { profile } from './profile.js';
import { median, medianOf, printTable, progress } from './report.js';

/** Prints the medians, and gives `{ costs, memoryMb }` by name. One that cannot run here is left out. */
export async function race(rig, names) {
  const entrants = [];
  for (const name of names) {
    const reason = whyUnavailable(name);
    if (reason) {
      console.log(`Skipped: ${name} ${reason}.`);
      continue;
    }
    progress(`warming up ${name}`);
    entrants.push({ server: await startWarm(rig, name), runs: [] });
  }
  for (const entrant of entrants) {
    // While a process waited for the others, V8 gave memory back. Getting it again is no part of a request's cost.
    await load(entrant.server, { seconds: 1 });
    entrant.before = await entrant.server.lookUps?.();
  }
  progress(`${rig.rounds} rounds`);
  for (let round = 1; round <= rig.rounds; round++) {
    for (const { server, runs } of round % 2 ? entrants : entrants.toReversed()) {
      runs.push(await load(server, { seconds: rig.seconds }));
    }
  }

  const results = await Promise.all(entrants.map(resultOf));
  const heads = ['contender', 'CPU µs/request', 'range', 'requests/s', 'p99 ms', 'peak MB', 'core busy', 'cache hits'];
  printTable([heads, ...results.map(({ cells }) => cells)]);
  for (const { server } of entrants) {
    if (rig.profile && server.lookUps) {
      await profile(server, rig.profile, server.name, () => load(server, { seconds: 4 * rig.seconds }));
    }
    await server.stop();
  }
  return new Map(results.map((result) => [result.name, result]));
}

/** Taken within each round, since the machine's speed changes less in a round than in a race. */
export const costRatio = (one, other) =>
  one && other ? median(one.costs.map((cost, round) => cost / other.costs[round])) : Number.NaN;

const percent = (share) => (Number.isFinite(share) ? `${Math.round(share * 100)}%` : '');

async function resultOf({ server, runs, before }) {
  const { name, pid } = server;
  const after = await server.lookUps?.();
  const [hits, misses] = ['hits', 'misses'].map((kind) => after?.[kind] - before?.[kind]);
  const costs = runs.map(({ cpuUs }) => cpuUs);
  const memoryMb = peakResidentMb(pid);
  const cells = [
    name,
    median(costs).toFixed(1),
    `${Math.min(...costs).toFixed(0)}–${Math.max(...costs).toFixed(0)}`,
    medianOf(runs, 'perSecond').toFixed(0),
    medianOf(runs, 'p99Ms').toFixed(1),
    memoryMb.toFixed(0),
    percent(medianOf(runs, 'busy')),
    percent(hits / (hits + misses)),
  ];
  return { name, costs, memoryMb, cells };
}

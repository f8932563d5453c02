// The targets.
import { distinctSessions, soak } from './memory.js';
import { costRatio, race } from './race.js';
import { timeExplain, timeReload, timeStart } from './timings.js';

/** Compares one contender's CPU time for a request with that of others, each with its highest allowed ratio. */
function comparison(about, subject, limits) {
  async function run(rig) {
    const results = await race(rig, [subject, ...Object.keys(limits)]);
    return Object.entries(limits).map(([other, limit]) => ({
      what: `${subject} / ${other}`,
      value: costRatio(results.get(subject), results.get(other)),
      unit: '×',
      limit,
    }));
  }
  return { about, run };
}

async function memoryUnderLoad(rig) {
  const { memoryMb } = (await race(rig, ['gatehouse'])).get('gatehouse');
  return [{ what: 'memory under load', value: memoryMb, unit: ' MB', limit: 150 }];
}

export const CASES = {
  warm: comparison('cached sessions, against the peers', 'gatehouse', {
    Fastify: 0.6,
    'nginx + Lua': 1.7,
    floor: 1.15,
  }),
  miss: comparison('every look-up misses the cache', 'gatehouse, cache misses', { Fastify: 1 }),
  spring: comparison('JDK sessions that the backend rewrites on each request', 'gatehouse, Spring', {
    "Fastify, Spring's backend": 1,
  }),
  jwt: comparison('repeated RS256 tokens, with a key set', 'gatehouse, RS256', { gatehouse: 1.1 }),
  log: comparison('the access log on, into a file', 'gatehouse, access log', { gatehouse: 1.15 }),
  rules: comparison('10,000 rules, a quarter starting with /**/', 'gatehouse, 10,000 rules', { gatehouse: 1.15 }),
  memory: { about: 'peak resident memory under load', run: memoryUnderLoad },
  reload: { about: 'reloading 10,000 rules, in light traffic and at full load', run: timeReload },
  start: { about: 'from the start of the process until /readyz passes', run: timeStart },
  explain: { about: 'one `gatehouse explain`', run: timeExplain },
  soak: { about: 'memory over a long load; runs only when named', run: soak, isOptIn: true },
  million: {
    about: 'memory while every request brings a new session; runs only when named',
    run: distinctSessions,
    isOptIn: true,
  },
};

// The cases that ask whether memory stops growing.
import { startWarm } from './contenders.js';
import { load, requestFile } from './load.js';
import { peakResidentMb, residentMb } from './processes.js';
import { median, progress } from './report.js';
import { CONNECTIONS, pathsInto, RULES, SESSIONS, storeSessions } from './workload.js';

/** What counts as flat. The collector alone moves resident memory by a few percent. */
const FLAT = 1.1;
/** More than any core serves in a second. */
const MOST_PER_SECOND = 100_000;

/** Leaves out the first quarter, in which caches fill. */
function growth(what, samples) {
  const quarter = (n) =>
    median(samples.slice(Math.floor(((n - 1) * samples.length) / 4), Math.ceil((n * samples.length) / 4)));
  return { what: `${what}: memory, last quarter to second`, value: quarter(4) / quarter(2), unit: '×', limit: FLAT };
}

export async function soak(rig) {
  const server = await startWarm(rig, 'gatehouse');
  const samples = [];
  for (const end = Date.now() + rig.minutes * 60_000; Date.now() < end; ) {
    await load(server, { seconds: rig.seconds });
    if (samples.push(residentMb(server.pid)) % 20 === 0) progress(`${samples.at(-1).toFixed(0)} MB`);
  }
  const what = `${rig.minutes}-minute soak`;
  const peak = { what: `${what}: peak memory`, value: peakResidentMb(server.pid), unit: ' MB', limit: 150 };
  await server.stop();
  return [growth(what, samples), peak];
}

/** Every request brings a session that the gateway has never seen. */
export async function distinctSessions(rig) {
  // The last second of load runs past the number asked for.
  await storeSessions(rig.redis.client, SESSIONS + rig.sessions + MOST_PER_SECOND);
  const server = await startWarm(rig, 'gatehouse');
  const requests = requestFile(pathsInto(RULES), [{ Authorization: 'Bearer {n}' }]);
  const samples = [];
  for (let sent = 0; sent < rig.sessions; ) {
    const run = await load({ ...server, requests }, { seconds: 1, countFrom: SESSIONS + sent });
    sent += run.requests + CONNECTIONS;
    samples.push(residentMb(server.pid));
  }
  const what = `${rig.sessions.toLocaleString('en')} sessions`;
  const peak = { what: `${what}: peak memory`, value: peakResidentMb(server.pid), unit: ' MB' };
  await server.stop();
  return [growth(what, samples), peak];
}

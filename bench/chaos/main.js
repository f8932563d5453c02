// npm run chaos [-- WORD]: breaks things around a real gateway under load, all on loopback. See docs/resilience.md.
import { setTimeout as sleep } from 'node:timers/promises';
import { redisServer } from '../../test/support/redis.js';
import { FAULTS } from './faults.js';
import { startLoad } from './load.js';
import { measureMemory, TRANSFERS } from './memory.js';
import { signIn, startBackends, startSite } from './site.js';

const TARGET = { recoveryMs: 5000, addedMb: 100 };
const USERS = 50;
const WARM_UP_MS = 2000;
/** Longer than the target, so that a recovery that misses it is seen. */
const AFTERMATH_MS = 7000;
const WHOLE_RUN_MS = 600_000;

const misses = [];

function checksFor(name) {
  console.error(`${name}...`);
  return (holds, otherwise) => holds || misses.push(`${name}: ${otherwise}`);
}

/** The cache must be true again after the fault, so a session that was in use during it is deleted. */
async function signOneOut(store, users) {
  const user = users.pop();
  await sleep(2000);
  await (await store.primary()).client.del(`session:${user.token}`);
  await sleep(500);
  users.push({ ...user, signedOut: true });
}

async function runFault({ name, startStore, strike, mayFailRequests = true }) {
  const check = checksFor(name);
  const [store, backends] = await Promise.all([startStore(), startBackends(2)]);
  const users = await signIn((await store.primary()).client, USERS);
  await store.persist();
  const gateway = await startSite(store.settings, backends);
  const load = startLoad(gateway.url, users);
  await sleep(WARM_UP_MS);
  const endedAt = (await strike({ gateway, store, backends, check })) ?? performance.now();
  await Promise.all([sleep(AFTERMATH_MS), signOneOut(store, users)]);
  const { right, failed, wrong, lastFailureAt } = await load.stop();
  await gateway.stop();
  await Promise.all([store.stop(), backends.stop()]);

  const forbidden = backends.forbiddenSeen();
  const recoveryMs = Math.max(0, Math.round(lastFailureAt - endedAt));
  check(forbidden === 0, `${forbidden} forbidden requests reached a backend`);
  check(wrong === 0, `${wrong} answers were wrong, or went to the wrong client`);
  check(mayFailRequests || failed === 0, `${failed} requests failed`);
  check(recoveryMs < TARGET.recoveryMs, `requests still failed ${recoveryMs} ms after the fault`);
  check(gateway.stderr === '', `the gateway wrote to standard error: ${gateway.stderr}`);
  return { requests: right + failed + wrong, failed, 'forbidden passed': forbidden, wrong, 'recovery ms': recoveryMs };
}

async function runTransfer(name) {
  const check = checksFor(name);
  const { isWhole, before, added } = await measureMemory(TRANSFERS[name]);
  check(isWhole, 'bytes were lost');
  check(added < TARGET.addedMb, `it added ${added} MB`);
  return { 'MB before': before, 'MB added': added };
}

/** Exiting, unlike dying of a signal, ends every program that was started. */
function giveUp(reason) {
  console.error(reason);
  process.exit(1);
}

process.on('SIGINT', () => giveUp('Interrupted.')).on('SIGTERM', () => giveUp('Terminated.'));
setTimeout(giveUp, WHOLE_RUN_MS, 'The run took more than ten minutes.').unref();
if (!redisServer) giveUp('This needs the redis-server package.');

const isChosen = (name) => name.toLowerCase().includes(process.argv[2]?.toLowerCase() ?? '');
const [faults, transfers] = [{}, {}];
for (const fault of FAULTS) if (isChosen(fault.name)) faults[fault.name] = await runFault(fault);
for (const name of Object.keys(TRANSFERS)) if (isChosen(name)) transfers[name] = await runTransfer(name);

const tables = [faults, transfers].filter((table) => Object.keys(table).length > 0);
if (tables.length === 0) giveUp('No part has that word in its name.');
for (const table of tables) console.table(table);
console.log(misses.length === 0 ? 'Every target was met.' : misses.join('\n'));
process.exitCode = misses.length === 0 ? 0 : 1;

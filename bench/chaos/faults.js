// Each `strike` resolves when its fault has ended, or to the earlier time at which it did.
import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from '../../test/support/redis.js';
import { startSentinelSet } from '../../test/support/redis-topologies.js';
import { tempFolder } from '../../test/support/temp.js';
import { until } from '../../test/support/wait.js';

const RELOADS = 100;
const OUTAGE_MS = 6000;

async function singleRedis() {
  const args = ['--dir', tempFolder()];
  let redis = await startRedis({ args });
  return {
    settings: { url: redis.url },
    primary: () => redis,
    persist: () => redis.client.save(),
    async restart() {
      redis = await startRedis({ args, port: redis.port });
    },
    stop: () => redis.stop(),
  };
}

async function sentinelRedis() {
  const set = await startSentinelSet({ downAfterMs: 3000 });
  return { ...set, persist: async () => (await set.primary()).client.wait(1, 10_000) };
}

const killBackends =
  (count) =>
  async ({ backends }) => {
    const ports = backends.ports.slice(0, count);
    await Promise.all(ports.map(backends.kill));
    await sleep(OUTAGE_MS);
    await Promise.all(ports.map(backends.start));
  };

export const FAULTS = [
  {
    name: `${RELOADS} reloads`,
    startStore: singleRedis,
    mayFailRequests: false,
    async strike({ gateway, check }) {
      const times = [];
      for (let version = 1; version <= RELOADS; version++) {
        const began = performance.now();
        const isLive = async () => (await gateway.send(`/version/${version}`)).status === 200;
        if (await gateway.saveVersion(version)) {
          check(await isLive(), `version ${version} was reported before it was live`);
        } else {
          // A slow disk can leave the file empty for long enough to be read, and then the next reload must mend it.
          console.error(`  version ${version} was refused: ${gateway.lines.findLast(({ place }) => place).cause}`);
          await until(isLive, `version ${version}`);
        }
        times.push(Math.round(performance.now() - began));
      }
      times.sort((a, b) => a - b);
      console.error(`  from save to live: median ${times[RELOADS / 2]} ms, longest ${times.at(-1)} ms`);
    },
  },
  {
    name: 'Redis killed',
    startStore: singleRedis,
    async strike({ store }) {
      await store.primary().stop();
      await sleep(OUTAGE_MS);
      await store.restart();
    },
  },
  {
    name: 'Redis frozen',
    startStore: singleRedis,
    async strike({ store }) {
      store.primary().child.kill('SIGSTOP');
      await sleep(OUTAGE_MS);
      store.primary().child.kill('SIGCONT');
    },
  },
  {
    name: 'Sentinel failover',
    startStore: sentinelRedis,
    async strike({ store }) {
      const former = await store.primary();
      await former.stop();
      await store.successorOf(former);
    },
  },
  { name: 'one backend killed', startStore: singleRedis, strike: killBackends(1) },
  { name: 'both backends killed', startStore: singleRedis, strike: killBackends(2) },
  {
    name: 'worker killed',
    startStore: singleRedis,
    async strike({ gateway, check }) {
      const [victim] = await gateway.workerPids();
      const before = await gateway.metric('gatehouse_requests_total');
      process.kill(victim, 'SIGKILL');
      const endedAt = performance.now();
      await gateway.logged(/a worker ended/);
      check((await gateway.metric('gatehouse_requests_total')) >= before, 'a counter fell');
      await until(async () => (await gateway.workerPids()).length === 2, 'a new worker');
      console.error(`  replaced after ${Math.round(performance.now() - endedAt)} ms`);
      return endedAt;
    },
  },
];

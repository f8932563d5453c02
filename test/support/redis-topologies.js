import { join } from 'node:path';
import { freePort } from './ports.js';
import { startRedis } from './redis.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

const SLOTS = 16384;
const addressOf = (node) => `127.0.0.1:${node.port}`;
const several = (count, start) => Promise.all(Array.from({ length: count }, start));
const isInSync = async (node) => (await node.client.info('replication')).includes('master_link_status:up');
const QUICK_SYNC = ['--repl-diskless-sync-delay', 0];

/**
 * A primary and its replicas (`servers`), watched by `sentinels`; each is as `startRedis` gives it.
 * `settings` goes under `redis:`. `password` protects the servers, and `sentinelPassword` the sentinels.
 */
export async function startSentinelSet({ replicas = 1, downAfterMs = 500, password, sentinelPassword } = {}) {
  const name = 'sessions';
  const args = [...QUICK_SYNC, ...(password ? ['--requirepass', password, '--masterauth', password] : [])];
  const first = await startRedis({ args, password });
  const replicaArgs = [...args, '--replicaof', '127.0.0.1', first.port];
  const servers = [first, ...(await several(replicas, () => startRedis({ args: replicaArgs, password })))];
  for (const replica of servers.slice(1)) await until(() => isInSync(replica));

  const config = [
    `sentinel monitor ${name} 127.0.0.1 ${first.port} 2`,
    `sentinel down-after-milliseconds ${name} ${downAfterMs}`,
    `sentinel failover-timeout ${name} 2000`,
    password ? `sentinel auth-pass ${name} ${password}` : '',
    sentinelPassword ? `requirepass ${sentinelPassword}` : '',
  ].join('\n');
  const sentinels = await several(3, () => {
    const configFile = join(tempFolder({ 'sentinel.conf': config }), 'sentinel.conf');
    return startRedis({ configFile, args: ['--sentinel'], password: sentinelPassword });
  });
  for (const { client } of sentinels) {
    await until(async () => (await client.call('sentinel', 'sentinels', name)).length === 2, 'sentinels to meet');
    await until(async () => (await client.call('sentinel', 'replicas', name)).length === replicas, 'replicas');
  }

  const sentinel = { name, nodes: sentinels.map(addressOf), ...(sentinelPassword && { password: sentinelPassword }) };
  const set = {
    servers,
    sentinels,
    settings: { sentinel, ...(password && { password }) },
    async primary() {
      const [, port] = await sentinels[0].client.call('sentinel', 'get-master-addr-by-name', name);
      return servers.find((server) => server.port === Number(port));
    },
    /** Resolves to the primary that has replaced `former`. */
    successorOf: (former) =>
      until(async () => [await set.primary()].find((now) => now !== former), 'a failover', 60_000),
    /** A planned failover, which the old primary survives. */
    async failOver() {
      const former = await set.primary();
      await until(() => sentinels[0].client.call('sentinel', 'failover', name));
      return set.successorOf(former);
    },
    stop: () => Promise.all([...sentinels, ...servers].map((node) => node.stop())),
  };
  return set;
}

/** Three primaries, each with `replicas` replicas. Each of `nodes` is as `startRedis` gives it, with an `id`. */
export async function startCluster({ replicas = 0, nodeTimeoutMs = 1000 } = {}) {
  const nodes = await several(3 * (1 + replicas), async () => {
    const busPort = await freePort();
    const cluster = ['--cluster-enabled', 'yes', '--cluster-port', busPort, '--cluster-node-timeout', nodeTimeoutMs];
    const node = await startRedis({ args: [...cluster, ...QUICK_SYNC, '--cluster-replica-validity-factor', 0] });
    return Object.assign(node, { busPort, id: await node.client.cluster('myid') });
  });
  const primaries = nodes.slice(0, 3);
  for (const [n, { client }] of primaries.entries()) {
    await client.cluster('set-config-epoch', n + 1);
    await client.cluster('addslotsrange', Math.floor((n * SLOTS) / 3), Math.floor(((n + 1) * SLOTS) / 3) - 1);
  }
  for (const [n, { client }] of nodes.entries()) {
    for (const { port, busPort } of nodes.slice(0, n)) await client.cluster('meet', '127.0.0.1', port, busPort);
  }
  for (const [n, { client }] of nodes.slice(3).entries())
    await until(() => client.cluster('replicate', nodes[n % 3].id));
  for (const node of nodes) {
    await until(async () => (await node.client.cluster('info')).includes('cluster_state:ok'), 'the cluster to form');
    await until(async () => (await node.client.cluster('nodes')).split('slave').length === 3 * replicas + 1);
    if (!primaries.includes(node)) await until(() => isInSync(node));
  }

  const running = () => nodes.filter(({ child }) => !child.killed);
  async function primaryOf(key) {
    const [{ client }] = running();
    const slot = await client.cluster('keyslot', key);
    const [, , [, port]] = (await client.cluster('slots')).find(([first, last]) => first <= slot && slot <= last);
    return nodes.find((node) => node.port === port);
  }

  return {
    nodes,
    settings: { cluster: { nodes: primaries.map(addressOf) } },
    primaryOf,
    /** The node that started as the first replica of a primary. */
    replicaOf: (primary) => nodes[nodes.indexOf(primary) + 3],
    /** Starts to move the slot of a key to another primary. Call `moveKeys`, then `finish`. */
    async migrate(key, target) {
      const source = await primaryOf(key);
      const slot = await source.client.cluster('keyslot', key);
      await target.client.cluster('setslot', slot, 'importing', source.id);
      await source.client.cluster('setslot', slot, 'migrating', target.id);
      return {
        async moveKeys() {
          const keys = await source.client.cluster('getkeysinslot', slot, 100_000);
          await source.client.call('migrate', '127.0.0.1', target.port, '', 0, 10_000, 'keys', ...keys);
        },
        async finish() {
          for (const { client } of [target, source]) await client.cluster('setslot', slot, 'node', target.id);
          await until(async () => (await primaryOf(key)) === target);
        },
      };
    },
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}

import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Configuration } from '../../gateway/configuration.js';

/** A configuration that will be refused gets one: compiling it in this process finds all its errors soonest. */
export function workerCount({ settings, problems }: Configuration): number {
  if (problems.hasErrors || !settings.redis?.servers) return 1;
  const { value } = settings.server.workers;
  return value === 'auto' ? Math.min(availableParallelism(), coresOfContainer()) : value;
}

/** Node 20 counts the cores of the host, however few of them the container may use. */
function coresOfContainer(): number {
  try {
    const [quota, period] = readFileSync('/sys/fs/cgroup/cpu.max', 'utf8').split(' ');
    return Math.ceil(Number(quota) / Number(period)) || Number.POSITIVE_INFINITY;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

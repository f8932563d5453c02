import type { Meter } from '../../core/telemetry.js';

export type StoreMetrics = ReturnType<typeof storeMetrics>;

/** `store` names the set of servers, as the configuration does. */
export function storeMetrics(meter: Meter, store: string) {
  const labels = ['store'] as const;
  const counter = (name: string, help: string) => meter.counter({ name, help, labels }).series({ store });
  const gauge = (name: string, help: string, acrossWorkers: 'sum' | 'min') =>
    meter.gauge({ name, help, labels, acrossWorkers }).series({ store });
  const errors = meter.counter({
    name: 'gatehouse_store_errors_total',
    help: 'Redis operations that failed.',
    labels: ['store', 'reason'],
  });
  const duration = meter.histogram({
    name: 'gatehouse_store_command_duration_seconds',
    help: 'Time that Redis operations took, waiting for a connection included.',
    labels,
    buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2],
  });
  return {
    hits: counter('gatehouse_session_cache_hits_total', 'Sessions served from the cache.'),
    misses: counter('gatehouse_session_cache_misses_total', 'Sessions that had to be read from Redis.'),
    invalidations: counter('gatehouse_session_cache_invalidations_total', 'Cached sessions that changed in Redis.'),
    entries: gauge('gatehouse_session_cache_entries', 'Sessions in the cache.', 'sum'),
    cacheActive: gauge('gatehouse_session_cache_active', '1 while Redis reports changes, so the cache is used.', 'min'),
    up: gauge('gatehouse_store_up', '1 while every Redis primary is connected.', 'min'),
    duration: duration.series({ store }),
    errors: {
      timeout: errors.series({ store, reason: 'timeout' }),
      connection: errors.series({ store, reason: 'connection' }),
      refused: errors.series({ store, reason: 'refused' }),
      overload: errors.series({ store, reason: 'overload' }),
    },
  };
}

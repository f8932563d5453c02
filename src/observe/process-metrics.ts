import { collectDefaultMetrics, Registry } from 'prom-client';
import type { MetricFamily, MetricsSnapshot } from './snapshot.js';

type Collected = Omit<MetricFamily, 'aggregator'> & { aggregator: MetricFamily['aggregator'] | 'first' | 'omit' };

let registry: Registry | undefined;

/** prom-client's figures on CPU, memory, the event loop and the collector. Its probes start once in a process. */
export function watchProcess(): () => Promise<MetricsSnapshot> {
  if (!registry) {
    registry = new Registry();
    collectDefaultMetrics({ register: registry });
  }
  const watched = registry;
  return async () => {
    // Its types declare `type` as a numeric enum, though it is a word.
    const families = (await watched.getMetricsAsJSON()) as unknown as Collected[];
    return families
      .filter(({ name, type }) => type === 'counter' || !name.endsWith('_total')) // promtool refuses such gauges.
      .map(({ aggregator, ...family }) => ({
        ...family,
        // These two mark the version and the start time. The earliest start is the gateway's.
        aggregator: aggregator === 'first' || aggregator === 'omit' ? 'min' : aggregator,
        // prom-client goes on changing its own objects.
        values: family.values.flatMap((sample) => (Number.isFinite(sample.value) ? { ...sample } : [])),
      }));
  };
}

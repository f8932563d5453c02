// One process's figures as plain data, in prom-client's JSON form, and how those of several processes add up.
import { type Metric, Registry } from 'prom-client';

export type Labels = Readonly<Record<string, string | number>>;

export interface Sample {
  /** For the parts of a histogram. */
  readonly metricName?: string;
  readonly labels: Labels;
  readonly value: number;
}

export interface MetricFamily {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly aggregator: keyof typeof COMBINE;
  readonly values: readonly Sample[];
}

/** Survives JSON, so it can be sent between processes. */
export type MetricsSnapshot = readonly MetricFamily[];

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

export const COMBINE = {
  sum,
  min: (values: number[]) => Math.min(...values),
  max: (values: number[]) => Math.max(...values),
  average: (values: number[]) => sum(values) / values.length,
};

export const METRICS_CONTENT_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

/** The Prometheus text for the live processes' snapshots, together with what has been retired. */
export function renderMetrics(snapshots: readonly MetricsSnapshot[]): Promise<string> {
  const registry = new Registry();
  // A registry asks no more of a metric than its name and its figures.
  for (const family of merge(snapshots)) registry.registerMetric({ ...family, get: () => family } as unknown as Metric);
  return registry.metrics();
}

/**
 * Adds a dead worker's last snapshot to those retired before it (at first, `[]`). Its counters and histograms stay
 * in the totals, which therefore never fall; its gauges end with it.
 */
export function retireSnapshot(retired: MetricsSnapshot, last: MetricsSnapshot): MetricsSnapshot {
  return merge([retired, last.filter((family) => family.type !== 'gauge')]);
}

function merge(snapshots: readonly MetricsSnapshot[]): MetricsSnapshot {
  return groupBy(snapshots.flat(), (family) => family.name).map((families) => {
    const [family] = families;
    if (families.length === 1) return family;
    const samples = families.flatMap(({ values }) => values);
    const values = groupBy(samples, ({ metricName = '', labels }) => metricName + JSON.stringify(labels)).map(
      (same) => ({ ...same[0], value: COMBINE[family.aggregator](same.map(({ value }) => value)) }),
    );
    return { ...family, values };
  });
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

import type { Meter, MetricDefinition } from '../core/telemetry.js';
import { watchProcess } from './process-metrics.js';
import { CounterSeries, GaugeSeries, HistogramSeries, type Series } from './series.js';
import type { Labels, MetricFamily, MetricsSnapshot } from './snapshot.js';

/** A backstop, since labels never come from requests. Further series share one whose labels all read `overflow`. */
export const MAX_SERIES = 100_000;

export interface ProcessMeter extends Meter {
  snapshot(): Promise<MetricsSnapshot>;
}

class Family<S extends Series> {
  private readonly all = new Map<string, { readonly labels: Labels; readonly series: S }>();

  constructor(
    private readonly definition: MetricDefinition<string>,
    private readonly kind: Pick<MetricFamily, 'type' | 'aggregator'>,
    private readonly create: () => S,
  ) {}

  series(labels: Readonly<Record<string, string>>): S {
    const names = this.definition.labels ?? [];
    const values = names.map((name) => labels[name] ?? '');
    const hasRoom = this.all.size < MAX_SERIES || this.all.has(JSON.stringify(values));
    if (!hasRoom) values.fill('overflow');
    const key = JSON.stringify(values);
    let entry = this.all.get(key);
    if (!entry) {
      entry = { labels: Object.fromEntries(names.map((name, i) => [name, values[i] ?? ''])), series: this.create() };
      this.all.set(key, entry);
    }
    return entry.series;
  }

  collect(): MetricFamily {
    const { name, help } = this.definition;
    const values = [...this.all.values()].flatMap(({ labels, series }) => series.samples(name, labels));
    return { name, help, ...this.kind, values };
  }
}

export function createMeter(): ProcessMeter {
  const processMetrics = watchProcess();
  const counters = new Map<string, Family<CounterSeries>>();
  const gauges = new Map<string, Family<GaugeSeries>>();
  const histograms = new Map<string, Family<HistogramSeries>>();
  return {
    counter: (definition) =>
      define(counters, definition, { type: 'counter', aggregator: 'sum' }, () => new CounterSeries()),
    gauge: ({ acrossWorkers, ...definition }) =>
      define(gauges, definition, { type: 'gauge', aggregator: acrossWorkers }, () => new GaugeSeries(acrossWorkers)),
    histogram: ({ buckets, ...definition }) =>
      define(histograms, definition, { type: 'histogram', aggregator: 'sum' }, () => new HistogramSeries(buckets)),
    async snapshot() {
      const ofProcess = await processMetrics();
      const families = [...counters.values(), ...gauges.values(), ...histograms.values()];
      return [...families.map((family) => family.collect()), ...ofProcess];
    },
  };
}

function define<S extends Series>(
  known: Map<string, Family<S>>,
  definition: MetricDefinition<string>,
  kind: Pick<MetricFamily, 'type' | 'aggregator'>,
  create: () => S,
): Family<S> {
  const family = known.get(definition.name) ?? new Family(definition, kind, create);
  known.set(definition.name, family);
  return family;
}

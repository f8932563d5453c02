// One series of each kind. Recording is plain arithmetic; labels are touched only at a scrape.
import type { Counter, Gauge, Histogram } from '../core/telemetry.js';
import { COMBINE, type Labels, type Sample } from './snapshot.js';

export interface Series {
  samples(name: string, labels: Labels): Sample[];
}

export class CounterSeries implements Counter, Series {
  private value = 0;

  add(amount = 1): void {
    this.value += amount;
  }

  samples(_name: string, labels: Labels): Sample[] {
    return [{ labels, value: this.value }];
  }
}

export class GaugeSeries implements Gauge, Series {
  private value: number | undefined;
  private readonly readers = new Set<{ read(): number }>();

  /** Several trackers of one series, as during a reload, combine as workers do. */
  constructor(private readonly combine: 'sum' | 'min' | 'max') {}

  set(value: number): void {
    this.value = value;
  }

  track(read: () => number): () => void {
    const reader = { read };
    this.readers.add(reader);
    return () => void this.readers.delete(reader);
  }

  /** A gauge with no value is left out: a zero would be a false reading. */
  samples(_name: string, labels: Labels): Sample[] {
    const readings = [...this.readers].map((reader) => reader.read());
    const value = readings.length > 0 ? COMBINE[this.combine](readings) : this.value;
    return value === undefined ? [] : [{ labels, value }];
  }
}

export class HistogramSeries implements Histogram, Series {
  /** One for each bucket, and one for what lies above them all. */
  private readonly counts: Float64Array;
  private sum = 0;

  constructor(private readonly buckets: readonly number[]) {
    this.counts = new Float64Array(buckets.length + 1);
  }

  observe(value: number): void {
    const { buckets, counts } = this;
    let index = 0;
    while (index < buckets.length && value > (buckets[index] as number)) index++;
    (counts[index] as number)++;
    this.sum += value;
  }

  samples(name: string, labels: Labels): Sample[] {
    let total = 0;
    const buckets = Array.from(this.counts, (count, index) => {
      total += count;
      return { metricName: `${name}_bucket`, labels: { ...labels, le: this.buckets[index] ?? '+Inf' }, value: total };
    });
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: this.sum },
      { metricName: `${name}_count`, labels, value: total },
    ];
  }
}

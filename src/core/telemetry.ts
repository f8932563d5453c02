export type LogFields = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

/** A message is a fixed sentence; whatever varies goes into fields. No secret goes into either. */
export interface Logger {
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
  /** For warnings that requests can cause: each message is written at most once in a while, with a count. */
  readonly throttled: Pick<Logger, 'warn' | 'error'>;
}

export interface MetricDefinition<Label extends string> {
  /** Starts with `gatehouse_`. */
  readonly name: string;
  readonly help: string;
  /** Label values come from the configuration or a fixed vocabulary, never from a request. */
  readonly labels?: readonly Label[];
}

export interface Metric<Label extends string, Series> {
  /** Look a series up once and keep it: using it then costs next to nothing. */
  series(labels: Readonly<Record<Label, string>>): Series;
}

export interface Counter {
  add(amount?: number): void;
}

export interface Gauge {
  set(value: number): void;
  /** Asks for the value at each scrape, until the returned function is called. */
  track(read: () => number): () => void;
}

export interface Histogram {
  observe(value: number): void;
}

/** Asking twice for one name gives the same metric, so figures outlive reloads. */
export interface Meter {
  counter<Label extends string = never>(definition: MetricDefinition<Label>): Metric<Label, Counter>;
  gauge<Label extends string = never>(
    definition: MetricDefinition<Label> & { readonly acrossWorkers: 'sum' | 'min' | 'max' },
  ): Metric<Label, Gauge>;
  histogram<Label extends string = never>(
    definition: MetricDefinition<Label> & { readonly buckets: readonly number[] },
  ): Metric<Label, Histogram>;
}

export interface Telemetry {
  readonly log: Logger;
  readonly meter: Meter;
}

const ignore = () => {};
const unrecorded = () => ({ series: () => ({ add: ignore, set: ignore, observe: ignore, track: () => ignore }) });

/** For commands that compile a configuration without serving it. */
export const noTelemetry: Telemetry = {
  log: { info: ignore, warn: ignore, error: ignore, throttled: { warn: ignore, error: ignore } },
  meter: { counter: unrecorded, gauge: unrecorded, histogram: unrecorded },
};

import type { Writable } from 'node:stream';
import type { Telemetry } from '../core/telemetry.js';
import { LogWriter } from '../observe/log-writer.js';
import { createLogger } from '../observe/logger.js';
import { createMeter, type ProcessMeter } from '../observe/meter.js';

export const STANDARD_OUTPUT = 1;
/** How long a process that is ending waits for the reader of its log. */
export const LAST_LINES_MS = 1000;

/** The log and the metrics of one process. */
export interface Output extends Telemetry {
  readonly meter: ProcessMeter;
  readonly writer: LogWriter;
}

export function openOutput(target: number | Writable): Output {
  const meter = createMeter();
  const writer = new LogWriter(target, meter);
  return { meter, writer, log: createLogger(writer) };
}

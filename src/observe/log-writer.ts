import type { Writable } from 'node:stream';
import type { Counter, Meter } from '../core/telemetry.js';
import { MAX_LINE_BYTES, messageLine, shortened } from './json-line.js';
import { type LogSink, openSink } from './log-sink.js';

const BATCH_MS = 50;
const SLAB_BYTES = 256 * 1024;
const MAX_WAITING_BYTES = 4 * 1024 * 1024;
/** Room that access lines cannot take, so that a flood of requests does not hide what the gateway has to say. */
const RESERVED_BYTES = 256 * 1024;
const NEWLINE = 10;

/** Writes JSON lines in batches. When the reader is slow or gone it drops lines, and says how many. */
export class LogWriter {
  private readonly sink: LogSink;
  private readonly droppedLines: Counter;
  /** Lines are encoded into the slab as they come. Those from `start` to `end` are not yet in `batches`. */
  private slab = Buffer.allocUnsafe(SLAB_BYTES);
  private start = 0;
  private end = 0;
  private readonly batches: Buffer[] = [];
  private waitingBytes = 0;
  private unreportedDrops = 0;
  private draining = false;
  private readonly whenDrained = new Set<() => void>();

  /** `target` is a file descriptor (1 for standard output) or a stream. */
  constructor(target: number | Writable, meter: Meter) {
    this.sink = openSink(target);
    this.droppedLines = meter
      .counter({ name: 'gatehouse_log_lines_dropped_total', help: 'Log lines lost to a slow or absent reader.' })
      .series({});
  }

  /** Takes one JSON object and its final newline. */
  write(line: string, { important = false } = {}): void {
    if (this.waitingBytes > MAX_WAITING_BYTES + (important ? RESERVED_BYTES : 0)) {
      this.drop(1);
      return;
    }
    if (SLAB_BYTES - this.end < 2 * MAX_LINE_BYTES) this.replaceSlab();
    let length = this.slab.write(line, this.end);
    if (length > MAX_LINE_BYTES) length = this.slab.write(shortened(line), this.end);
    this.end += length;
    this.waitingBytes += length;
    if (this.draining) return;
    this.draining = true;
    setTimeout(() => this.drain(), BATCH_MS);
  }

  /** Resolves when every line is out, or after `deadlineMs` milliseconds. True if nothing is left waiting. */
  flush(deadlineMs: number): Promise<boolean> {
    if (!this.draining) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = () => {
        clearTimeout(timer);
        this.whenDrained.delete(finish);
        resolve(!this.draining);
      };
      const timer = setTimeout(finish, deadlineMs);
      this.whenDrained.add(finish);
    });
  }

  private closeBatch(): void {
    if (this.end > this.start) this.batches.push(this.slab.subarray(this.start, this.end));
    this.start = this.end;
  }

  private replaceSlab(): void {
    this.closeBatch();
    this.slab = Buffer.allocUnsafe(SLAB_BYTES);
    this.start = 0;
    this.end = 0;
  }

  /** As many whole lines as the sink writes in one piece. */
  private nextPiece(): Buffer | undefined {
    if (this.batches.length === 0) this.closeBatch();
    const batch = this.batches.shift();
    if (!batch || batch.length <= this.sink.atomicBytes) return batch;
    const cut = batch.lastIndexOf(NEWLINE, this.sink.atomicBytes - 1) + 1;
    this.batches.unshift(batch.subarray(cut));
    return batch.subarray(0, cut);
  }

  private drain(): void {
    const piece = this.nextPiece();
    if (!piece) {
      this.draining = false;
      for (const finish of this.whenDrained) finish();
      return;
    }
    this.sink.write(piece, (error) => {
      this.waitingBytes -= piece.length;
      if (error) this.drop(countLines(piece));
      else if (this.unreportedDrops > 0 && this.waitingBytes < MAX_WAITING_BYTES / 2) this.reportDrops();
      this.drain();
    });
  }

  private drop(lines: number): void {
    this.unreportedDrops += lines;
    this.droppedLines.add(lines);
  }

  private reportDrops(): void {
    const dropped = this.unreportedDrops;
    this.unreportedDrops = 0;
    this.write(messageLine('warn', 'log lines were dropped because the reader did not take them', { dropped }));
  }
}

function countLines(bytes: Buffer): number {
  let lines = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) lines++;
  return lines;
}

import { fstatSync, write } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { MAX_LINE_BYTES } from './json-line.js';

/** Where log lines go. It takes one write at a time and never blocks the event loop. */
export interface LogSink {
  /** The most that one write may hold and still arrive whole. */
  readonly atomicBytes: number;
  write(bytes: Buffer, done: (error?: Error | null) => void): void;
}

export function openSink(target: number | Writable): LogSink {
  if (typeof target !== 'number') return streamSink(target);
  // Without `bigint` the result stays in a buffer that Node's `realpath` reads, and stops at if it shows a pipe. A
  // library behind a symbolic link, as pnpm installs them, could then be imported with none of its exports.
  const stats = fstatSync(target, { bigint: true });
  const isPipe = process.platform !== 'win32' && (stats.isFIFO() || stats.isSocket());
  if (!isPipe) return fileSink(target);
  return streamSink(target === 1 ? process.stdout : new Socket({ fd: target, readable: false }).unref());
}

function streamSink(stream: Writable & { _handle?: { setBlocking?(blocking: boolean): void } | null }): LogSink {
  // Each failure also reaches the callback of its write.
  stream.on('error', () => {});
  return {
    atomicBytes: MAX_LINE_BYTES,
    write(bytes, done) {
      // All who share a pipe share its blocking mode, and a worker turns that on as it starts and as it exits.
      stream._handle?.setBlocking?.(false);
      stream.write(bytes, done);
    },
  };
}

const BUSY_RETRY_MS = 10;

/** `process.stdout` writes to files and terminals synchronously, so these go through the thread pool instead. */
function fileSink(fd: number): LogSink {
  function writeAll(bytes: Buffer, done: (error?: Error | null) => void): void {
    write(fd, bytes, (error, written) => {
      if (error?.code === 'EAGAIN') setTimeout(writeAll, BUSY_RETRY_MS, bytes, done);
      else if (!error && written < bytes.length) writeAll(bytes.subarray(written), done);
      else done(error);
    });
  }
  return { atomicBytes: Number.POSITIVE_INFINITY, write: writeAll };
}

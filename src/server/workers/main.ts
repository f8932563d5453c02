// The program of a worker process. It does as the main process says, and ends with it.
import type { Socket } from 'node:net';
import { Files } from '../../config/files.js';
import { readConfiguration } from '../../gateway/configuration.js';
import { LAST_LINES_MS, openOutput, STANDARD_OUTPUT } from '../output.js';
import { answer } from '../questions.js';
import { Worker } from '../worker.js';
import { type FromWorker, failureOf, type Orders, type ToWorker } from './messages.js';

/** Without the main process no reload arrives, so the rules must not stay in force for long. */
const ORPHANED = { requestsMs: 5000, streamsMs: 0 };

const output = openOutput(STANDARD_OUTPUT);
const worker = new Worker(output);
let stopping: Promise<void> | undefined;

const orders: Orders = {
  prepare: async (source, files) => worker.prepare(await readConfiguration(source, Files.fromRecord(files))),
  commit: () => worker.commit(),
  discard: () => worker.discard(),
  ask: (question, args) => answer(worker, question, args),
  metrics: () => output.meter.snapshot(),
  drain: async () => worker.drain(),
  stop(deadlines) {
    stopping ??= worker.stop(deadlines);
    return stopping;
  },
};

function tell(message: FromWorker): void {
  // A failure means that the main process is gone, which `disconnect` deals with.
  process.send?.(message, undefined, undefined, () => {});
}

function onMessage(message: ToWorker, socket: unknown): void {
  if (message.kind === 'connection') {
    tell({ kind: 'accepted' });
    if (socket) worker.accept(message.listener, socket as Socket);
    return;
  }
  const { id, order, args } = message;
  (orders[order] as (...args: readonly unknown[]) => Promise<unknown>)(...args).then(
    (value) => tell({ kind: 'done', id, value }),
    (error: unknown) => tell({ kind: 'failed', id, failure: failureOf(error) }),
  );
}

async function leave(): Promise<void> {
  await orders.stop(ORPHANED);
  await output.writer.flush(LAST_LINES_MS);
  process.exit(0);
}

process.on('message', onMessage).once('disconnect', leave);
// A terminal and systemd signal every process of the group, and the main process decides what follows.
process.on('SIGHUP', () => {}).on('SIGINT', () => {});
process.on('SIGTERM', () => tell({ kind: 'resigned' }));
if (!process.connected) await leave();

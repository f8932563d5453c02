import { type ChildProcess, fork } from 'node:child_process';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { messageOf, Unavailable } from '../../core/errors.js';
import type { LogWriter } from '../../observe/log-writer.js';
import { heapFlags } from '../heap.js';
import type { ListenerName } from '../listeners.js';
import { errorOf, type FromWorker, type Orders, type ToWorker } from './messages.js';

const PROGRAM = fileURLToPath(new URL('./main.js', import.meta.url));
/** Flags that would have a worker run the parent's script, or fight over its debugging port. */
const PARENT_ONLY = /^--(inspect|input-type|test|watch)/;

/** The worker died, or did not answer in time. */
export class NoAnswer extends Unavailable {}

interface WorkerEvents {
  accepted(): void;
  resigned(): void;
}

/** A worker process, from the main one. */
export class WorkerProcess {
  /** Says how it ended, after its last message has been read. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;
  private readonly waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  private nextId = 0;

  /** Its log goes to `relay`, or without one straight to standard output. */
  constructor(
    relay: LogWriter | undefined,
    private readonly events: WorkerEvents,
  ) {
    const hasInlineScript = process.execArgv.some((flag) => /^(-e|-p|--eval|--print)\b/.test(flag));
    const inherited = hasInlineScript ? [] : process.execArgv.filter((flag) => !PARENT_ONLY.test(flag));
    this.child = fork(PROGRAM, [], {
      execArgv: [...heapFlags(), ...inherited],
      stdio: ['ignore', relay ? 'pipe' : 'inherit', 'inherit', 'ipc'],
    });
    const { child } = this;
    if (child.stdout) createInterface({ input: child.stdout }).on('line', (line) => relay?.write(`${line}\n`));
    child.on('message', (message) => this.onMessage(message as FromWorker));
    this.ended = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(messageOf(error)));
      // With a connection on its way to the worker, Node never emits `close`.
      child.once('exit', (code, signal) => setImmediate(resolve, signal ?? `exit code ${code}`));
    }).finally(() => {
      for (const { reject } of this.waiting.values()) reject(new NoAnswer('the worker ended'));
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Rejects with `NoAnswer`, or with what the order threw. */
  order<O extends keyof Orders>(timeoutMs: number, order: O, ...args: Parameters<Orders[O]>): ReturnType<Orders[O]> {
    const id = this.nextId++;
    let timer: NodeJS.Timeout;
    return new Promise((resolve, reject) => {
      this.waiting.set(id, { resolve, reject });
      timer = setTimeout(() => reject(new NoAnswer('the worker did not answer in time')), timeoutMs);
      const message: ToWorker = { kind: 'order', id, order, args };
      this.child.send(message, (error) => error && reject(new NoAnswer('the worker ended')));
    }).finally(() => {
      clearTimeout(timer);
      this.waiting.delete(id);
    }) as ReturnType<Orders[O]>;
  }

  /** The caller closes its own copy. Left to Node, the client would hang if the worker died just then. */
  offer(listener: ListenerName, socket: Socket): void {
    const message: ToWorker = { kind: 'connection', listener };
    this.child.send(message, socket, { keepOpen: true }, () => {});
  }

  /** Has it write its last lines and exit. */
  dismiss(): void {
    if (this.child.connected) this.child.disconnect();
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  private onMessage(message: FromWorker): void {
    if (message.kind === 'done') this.waiting.get(message.id)?.resolve(message.value);
    else if (message.kind === 'failed') this.waiting.get(message.id)?.reject(errorOf(message.failure));
    // A plugin's libraries may send messages of their own.
    else if (message.kind === 'accepted' || message.kind === 'resigned') this.events[message.kind]();
  }
}

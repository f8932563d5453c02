import type { Socket } from 'node:net';
import type { Client, Dispatcher } from 'undici';
import { codeOf } from '../core/errors.js';
import type { HeaderList } from '../http/header-list.js';
import {
  type Connection,
  endsByClosing,
  KEEP_ALIVE_MS,
  LARGEST_ANSWER_HEAD,
  type Listener,
  type Message,
  mayEndByReset,
} from './connection.js';
import { type Dial, readOnAfterHangUp } from './dial.js';
import { Failure, unwritable } from './failure.js';
import { loadClient } from './undici-client.js';

/** `dial` decides where sockets go. Told of TLS, undici would reconnect whenever the Host header changes. */
const NOMINAL_HOST = 'upstream.invalid';

/** Headers are mostly views of one network read, and decoding that once costs less than decoding each. */
function textsOf(views: readonly Buffer[]): HeaderList {
  const [first, last] = [views[0], views.at(-1)];
  if (!first || !last) return [];
  const { buffer, byteOffset: start } = first;
  const end = last.buffer === buffer ? Math.max(start, last.byteOffset + last.length) : start;
  const whole = Buffer.from(buffer, start, end - start).toString('latin1');
  return views.map((view) => {
    const from = view.byteOffset - start;
    const to = from + view.length;
    return view.buffer === buffer && from >= 0 && to <= whole.length ? whole.slice(from, to) : view.toString('latin1');
  });
}

/** One undici client. It is its own dispatch handler, in the form that gives headers as they came. */
export class StrictConnection implements Connection, Dispatcher.DispatchHandler {
  private readonly client: Client;
  private socket: Socket | undefined;
  private listener: Listener | undefined;
  private resumeParser: (() => void) | undefined;
  private requestsOnSocket = 0;
  private hasBody = false;
  private progress: 'unsent' | 'sent' | 'answering' = 'unsent';
  private status = 0;
  private headers: HeaderList = [];

  constructor(dial: Dial) {
    this.client = new (loadClient())(`http://${NOMINAL_HOST}`, {
      connect: (_options, done) =>
        dial((...result) => {
          this.socket = result[1] ?? undefined;
          this.requestsOnSocket = 0;
          done(...result);
        }),
      // The watchdog keeps these two, at less cost.
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: KEEP_ALIVE_MS,
      maxHeaderSize: LARGEST_ANSWER_HEAD,
    });
  }

  send({ method, target, headers, body, isLast }: Message, listener: Listener): void {
    this.listener = listener;
    this.hasBody = body !== undefined;
    this.progress = 'unsent';
    this.status = 0;
    const reset = isLast || undefined;
    // With one request at a time, there is nothing for undici to block.
    const options = { method, path: target, headers, body, reset, servername: NOMINAL_HOST, blocking: false };
    this.client.dispatch(options, this);
  }

  resume(): void {
    this.resumeParser?.();
  }

  destroy(): void {
    this.listener = undefined;
    void this.client.destroy();
  }

  onConnect(): void {
    this.requestsOnSocket++;
    this.progress = 'sent';
    if (this.hasBody && this.socket) readOnAfterHangUp(this.socket);
    this.listener?.onSending();
  }

  onResponseStarted(): void {
    this.progress = 'answering';
  }

  onHeaders(status: number, raw: Buffer[], resume: () => void, statusText: string): boolean {
    if (status >= 100 && status < 200) return true;
    this.status = status;
    this.resumeParser = resume;
    this.headers = textsOf(raw);
    this.listener?.onHead(status, this.headers, statusText);
    return true;
  }

  onData(chunk: Buffer): boolean {
    return this.listener?.onData(chunk) ?? true;
  }

  onComplete(): void {
    const error = this.socket?.errored;
    // To undici, a reset ends a body that has no framing just as a close does.
    if (error && endsByClosing(this.headers) && !mayEndByReset(this.status)) this.onError(error);
    else this.takeListener()?.onEnd();
  }

  onError(error: Error): void {
    // A 304 may state the length of the body that it does not send, which undici holds against it.
    if (this.status === 304 || this.status === 204) this.takeListener()?.onEnd();
    else this.takeListener()?.onFailure(error instanceof Failure ? error : this.explain(error));
  }

  private takeListener(): Listener | undefined {
    const { listener } = this;
    this.listener = undefined;
    return listener;
  }

  private explain(error: Error): Failure {
    const { progress } = this;
    if (codeOf(error) === 'UND_ERR_INVALID_ARG') return unwritable(error);
    if (this.socket?.readableEnded || 'syscall' in error) {
      const isStale = progress === 'unsent' || (progress === 'sent' && this.requestsOnSocket > 1);
      return new Failure(isStale ? 'stale' : 'closed', error.message);
    }
    if (codeOf(error)?.startsWith('ERR_SSL_')) return new Failure('closed', error.message);
    return new Failure('invalid', `${error.message}; if this is an old server, set \`client: tolerant\` on the route`);
  }
}

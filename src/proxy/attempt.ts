import { messageOf } from '../core/errors.js';
import type { Exchange } from '../http/exchange.js';
import type { HeaderList } from '../http/header-list.js';
import { INTERNAL_ERROR } from '../http/refusal.js';
import { type AnswerHead, readAnswerHead } from './answer-headers.js';
import type { Destination } from './balancer.js';
import type { Connection, Listener, Message } from './connection.js';
import { Download } from './download.js';
import { Failure } from './failure.js';
import type { Outgoing, Route } from './route.js';
import { TunnelConnection } from './tunnel-connection.js';
import type { Waiter } from './upstream.js';

/** The request that an attempt is made for. */
export interface Errand {
  readonly route: Route;
  readonly exchange: Exchange;
  readonly outgoing: Outgoing;
  /** What was stripped from the path. */
  readonly prefix: string;
  /** Nobody wants the answer any more. */
  readonly isAbandoned: boolean;
  messageFor(destination: Destination): Message;
  /** The answer is whole, and the connection free for another request. */
  onAnswered(destination: Destination, connection: Connection, head: AnswerHead): void;
  onFailure(destination: Destination, failure: Failure): void;
  stop(): void;
}

const PLAIN_TEXT = /^[\t\x20-\x7e]*$/;

/** One try at one upstream: waits for a place, sends the request, and passes the answer on. */
export class Attempt implements Waiter, Listener {
  phase: 'queued' | 'connecting' | 'sending' = 'queued';
  download: Download | undefined;
  private hasEntered = true;
  private sentAt = 0;

  /** Without a `connection` of its own, it borrows one from the pool. */
  constructor(
    private readonly errand: Errand,
    private readonly destination: Destination,
    private connection: Connection | undefined,
  ) {}

  begin(): void {
    if (this.destination.upstream.enter(this)) return;
    this.hasEntered = false;
    this.onFailure(new Failure('busy', 'the queue is full; see `connections` and `queue` on the route'));
  }

  /** Gives up whatever it still holds. */
  abort(): void {
    this.connection?.destroy();
    this.connection = undefined;
    this.leave();
  }

  /** Sends on the headers of an answer whose body is late. */
  flush(): void {
    try {
      this.download?.flush();
    } catch (error) {
      this.onCrash(error);
    }
  }

  onAdmitted(): void {
    const { errand, destination } = this;
    if (errand.isAbandoned) {
      errand.stop();
      return;
    }
    const { upgradeHead } = errand.exchange;
    this.phase = 'connecting';
    this.sentAt = performance.now();
    this.connection ??= upgradeHead ? this.tunnel(upgradeHead) : destination.upstream.borrow();
    this.connection.send(errand.messageFor(destination), this);
  }

  onSending(): void {
    this.phase = 'sending';
  }

  onHead(status: number, headers: HeaderList, statusText: string): void {
    const { exchange, outgoing } = this.errand;
    if (this.errand.isAbandoned) this.errand.stop();
    if (!this.connection) return;
    if (status < 200) {
      this.onFailure(new Failure('invalid', `its status is ${status}`));
      return;
    }
    const receiver = outgoing.receiver ?? exchange;
    try {
      const head = this.readHead(status, headers);
      this.download = new Download(head, this.connection, receiver, exchange.response);
      receiver.start(status, head.headers, PLAIN_TEXT.test(statusText) ? statusText : undefined);
      if (exchange.refusal) this.errand.stop();
      else if (head.isEventStream) this.openEventStream();
    } catch (error) {
      if (error instanceof Failure) this.onFailure(error);
      else this.onCrash(error);
    }
  }

  onData(chunk: Buffer): boolean {
    try {
      const wantsMore = !this.errand.isAbandoned && this.download?.write(chunk) === true;
      if (this.errand.isAbandoned) this.errand.stop();
      return wantsMore;
    } catch (error) {
      this.onCrash(error);
      return false;
    }
  }

  onEnd(): void {
    const { errand, connection, download } = this;
    if (errand.isAbandoned || !connection || !download) {
      errand.stop();
      return;
    }
    this.connection = undefined;
    errand.onAnswered(this.destination, connection, download.head);
    try {
      download.end();
    } catch (error) {
      this.onCrash(error);
    }
  }

  onFailure(failure: Failure): void {
    this.abort();
    this.errand.onFailure(this.destination, failure);
  }

  private leave(): void {
    if (this.hasEntered) this.destination.upstream.leave(this);
    this.hasEntered = false;
  }

  private readHead(status: number, headers: HeaderList): AnswerHead {
    const { exchange, prefix, route } = this.errand;
    const { upstream, basePath } = this.destination;
    exchange.upstreamMs = performance.now() - this.sentAt;
    upstream.recordAnswer(exchange.upstreamMs);
    const { upstream: upstreams, preserveHost } = route.settings;
    return readAnswerHead(status, headers, { request: exchange.request, prefix, basePath, upstreams, preserveHost });
  }

  /** A stream may stay open for days, so it does not keep a place that ordinary requests wait for. */
  private openEventStream(): void {
    this.leave();
    this.flush();
    this.errand.outgoing.onLongLived?.();
  }

  private tunnel(head: Buffer): Connection {
    const { exchange, outgoing, route } = this.errand;
    const onOpen = (headers: HeaderList) => {
      const final = exchange.finalHeaders(this.readHead(101, headers).headers);
      // Never flushed: it tells the log the status, and a later refusal that the answer has begun.
      exchange.response.writeHead(101);
      this.errand.stop();
      outgoing.onLongLived?.();
      return final;
    };
    const client = { socket: exchange.incoming.socket, head, onOpen };
    return new TunnelConnection(this.destination.upstream.dial, client, route.settings.client === 'tolerant');
  }

  /** An exception must not unwind into a parser that other requests share. */
  private onCrash(error: unknown): void {
    this.errand.stop();
    this.errand.exchange.refuse(INTERNAL_ERROR, `the answer could not be passed on: ${messageOf(error)}`);
  }
}

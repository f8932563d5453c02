import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { batched } from '../core/batch.js';
import { cutOff } from './client-connection.js';
import { filterHeaders, type HeaderList, headerValues } from './header-list.js';
import { REQUEST_TIMEOUT } from './limits.js';
import { renderRefusal } from './problem-page.js';
import type { Refusal } from './refusal.js';
import type { Request } from './request.js';

/** Takes an answer as it arrives. When `write` returns false, the sender waits for the response's `drain`. */
export interface Receiver {
  start(status: number, headers: HeaderList, statusText?: string): void;
  write(chunk: Buffer): boolean;
  end(lastChunk?: Buffer): void;
}

/** How a route shapes every answer, forwarded or refused. */
export interface AnswerStyle {
  /** The final headers. It may change and return the list that it is given. */
  headers(headers: HeaderList, request: Request): HeaderList;
}

const SMALL_CHUNK = 4096;
const CACHE_CONTROL = /(^|-)cache-control$|^surrogate-control$/;
const NOT_ASCII = /[\x80-\xff]/;

/** Sent before `end` adds a chunk of its own, an answer is one plain write and not a gathered one. */
const sendInNextBatch = batched<ServerResponse>(
  (response) => response.socket?.uncork(),
  // Ended after its connection has closed, it would admit a pipelined request that then never hears of the close.
  (response) => response.destroyed || response.end(),
);

/** Once it has seen a length, Node reads the bytes of `Content-Disposition` as UTF-8. So the length goes behind it. */
function withDispositionIntact(headers: HeaderList): HeaderList {
  if (!headerValues(headers, 'content-disposition').some((value) => NOT_ASCII.test(value))) return headers;
  const length = filterHeaders(headers, (name) => name === 'content-length');
  return filterHeaders(headers, (name) => name !== 'content-length').concat(length);
}

/** A request with its connection: the one way by which any answer reaches the client. */
export class Exchange implements Receiver {
  readonly startedAt = performance.now();
  /** The gateway's own `Set-Cookie` values, sent beside the backend's. */
  cookies: string[] | undefined;
  refusal: Refusal | undefined;
  /** For the log: what went wrong, in more detail than the client is told. */
  cause: string | undefined;
  /** From sending the request until the backend's headers. */
  upstreamMs: number | undefined;
  private bodyAccepted = false;
  private hasEnded = false;

  constructor(
    readonly id: string,
    readonly request: Request,
    readonly incoming: IncomingMessage,
    readonly response: ServerResponse,
    public style: AnswerStyle,
    /** For a WebSocket handshake: the bytes that came behind it. `response` then writes to the bare socket. */
    readonly upgradeHead?: Buffer,
  ) {}

  get clientLeft(): boolean {
    return this.response.destroyed || this.incoming.socket.destroyed;
  }

  /** The answer is whole, or nobody is left to take it. */
  get isOver(): boolean {
    return this.hasEnded || this.clientLeft;
  }

  /**
   * Call before reading the body. A client that sent `Expect: 100-continue` uploads nothing until then. From here on,
   * a client that stalls for `limits.bodyIdle` is refused.
   */
  acceptBody(): void {
    if (this.bodyAccepted) return;
    this.bodyAccepted = true;
    const isWaiting = this.request.header('expect') !== undefined && this.incoming.httpVersion === '1.1';
    if (isWaiting) this.response.writeContinue();
    this.incoming.on('timeout', () => {
      // With bytes waiting to be read, it is not the client that stalls.
      if (this.incoming.readableLength === 0)
        this.refuse(REQUEST_TIMEOUT, 'the upload stalled', ['Connection', 'close']);
    });
  }

  setCookie(value: string): void {
    this.cookies ??= [];
    this.cookies.push(value);
  }

  /** Passes an answer's headers through the route's style and adds the gateway's own. */
  finalHeaders(headers: HeaderList): HeaderList {
    const final = this.style.headers(headers, this.request);
    final.push('X-Request-Id', this.id);
    if (!this.cookies) return final;
    // A shared cache would hand these cookies to the next caller.
    const personal = filterHeaders(final, (name) => !CACHE_CONTROL.test(name));
    personal.push('Cache-Control', 'no-store');
    for (const cookie of this.cookies) personal.push('Set-Cookie', cookie);
    return personal;
  }

  start(status: number, headers: HeaderList, statusText = STATUS_CODES[status] ?? ''): void {
    this.response.writeHead(status, statusText, withDispositionIntact(this.finalHeaders(headers)));
  }

  write(chunk: Buffer): boolean {
    return this.response.write(chunk);
  }

  end(lastChunk?: Buffer): void {
    const { response } = this;
    const { socket } = response;
    this.hasEnded = true;
    if (!lastChunk || lastChunk.length > SMALL_CHUNK || !socket) {
      response.end(lastChunk);
      return;
    }
    // Node joins text to the headers.
    socket.cork();
    response.write(lastChunk.toString('latin1'), 'latin1');
    sendInNextBatch(response);
  }

  /** Answers in the backend's place. Such answers are personal, so nothing may store them. */
  send(status: number, headers: HeaderList, body = ''): void {
    const bytes = Buffer.from(body);
    if (status !== 204) headers.push('Content-Length', String(bytes.length));
    headers.push('Cache-Control', 'no-store');
    this.start(status, headers);
    // Not held: made during a batch, it would wait through more reads, any of which may close the connection.
    this.hasEnded = true;
    this.response.end(bytes);
  }

  sendJson(status: number, value: unknown, headers: HeaderList = []): void {
    this.send(status, ['Content-Type', 'application/json', ...headers], JSON.stringify(value));
  }

  /** An answer that has begun cannot be taken back, so then the connection is cut: it must not look complete. */
  refuse(refusal: Refusal, cause?: string, headers: HeaderList = []): void {
    if (this.hasEnded) return;
    this.refusal = refusal;
    this.cause = cause;
    if (this.response.headersSent || this.clientLeft) {
      cutOff(this.response);
      return;
    }
    const { type, body } = renderRefusal(refusal, this.id, this.request.isNavigation);
    this.send(refusal.status, ['Content-Type', type, ...headers], body);
  }
}

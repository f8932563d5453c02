import type { Readable } from 'node:stream';
import { type HeaderList, headerValues } from '../http/header-list.js';
import type { Failure } from './failure.js';

/** A request as it goes to a backend. */
export interface Message {
  readonly method: string;
  readonly target: string;
  /** With `Host`, with `Content-Length` if there is a body of known length, and with nothing hop-by-hop. */
  readonly headers: HeaderList;
  /** A stream is left untouched until there is a socket to send it on. */
  readonly body: Buffer | Readable | undefined;
  /** The socket must carry nothing after this request. */
  readonly isLast: boolean;
}

/** Hears of one request until `onEnd` or `onFailure`, or until the connection is destroyed. It must not throw. */
export interface Listener {
  onSending(): void;
  /** The final answer: interim ones are skipped. */
  onHead(status: number, headers: HeaderList, statusText: string): void;
  /** Returning false asks for a pause until `resume`. */
  onData(chunk: Buffer): boolean;
  onEnd(): void;
  onFailure(failure: Failure): void;
}

/** Carries one request at a time to one upstream, and dials whenever it has no socket. Not reused after a failure. */
export interface Connection {
  send(message: Message, listener: Listener): void;
  resume(): void;
  destroy(): void;
}

/** Below the five seconds after which Apache and Node close an unused connection. */
export const KEEP_ALIVE_MS = 4000;
export const LARGEST_ANSWER_HEAD = 128 * 1024;
/** Under other methods a backend may ignore the body, and then read it as a request that nobody has judged. */
export const TAKES_BODY = new Set(['POST', 'PUT', 'PATCH', 'QUERY', 'PROPFIND', 'PROPPATCH']);

export function endsByClosing(headers: HeaderList): boolean {
  return ['content-length', 'transfer-encoding'].every((name) => headerValues(headers, name).length === 0);
}

/**
 * Whether a reset may stand for the close that ends a body. Mostly it means half a body. But a backend that turns a
 * request down without reading it causes a reset by closing, and its answer is whole.
 */
export function mayEndByReset(status: number): boolean {
  return status >= 300;
}

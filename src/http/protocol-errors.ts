import { randomUUID } from 'node:crypto';
import { type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { closeLater, responseOn } from './client-connection.js';
import { HEADERS_TOO_LARGE, REQUEST_TIMEOUT, URL_TOO_LONG } from './limits.js';
import { MALFORMED_REQUEST } from './message-faults.js';
import { renderRefusal } from './problem-page.js';
import type { Refusal } from './refusal.js';

interface ClientError extends Error {
  readonly code?: string;
  /** One of the parser's fixed sentences. */
  readonly reason?: string;
  readonly rawPacket?: Buffer;
  readonly bytesParsed?: number;
}

export type OnRefused = (refusal: Refusal, socket: Socket, cause?: string) => void;

const END_OF_REQUEST_LINE = /HTTP\/1\.[01]\r$/;
const TAIL_LENGTH = 'HTTP/1.1\r'.length;
const LINE_END_WAIT_MS = 500;

function answerTo(refusal: Refusal): { headers: Record<string, string>; body: string } {
  const id = randomUUID();
  const { type, body } = renderRefusal(refusal, id, false);
  const headers = {
    'Content-Type': type,
    'Content-Length': String(Buffer.byteLength(body)),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    'X-Request-Id': id,
    Connection: 'close',
  };
  return { headers, body };
}

/** Answers what never becomes a request, and closes its connection. */
export class ProtocolErrors {
  private readonly answered = new WeakSet<Socket>();
  /** The last characters of a line that overflowed the parser and has not ended yet. */
  private readonly overflowing = new WeakMap<Socket, string>();

  constructor(private readonly onRefused: OnRefused) {}

  refuse(response: ServerResponse, refusal: Refusal): void {
    const { headers, body } = answerTo(refusal);
    response.writeHead(refusal.status, headers).end(body);
    this.onRefused(refusal, response.req.socket);
  }

  refuseOnSocket(socket: Socket, refusal: Refusal, cause?: string): void {
    if (this.answered.has(socket)) return;
    this.answered.add(socket);
    socket.on('error', () => socket.destroy());
    const open = responseOn(socket);
    if (open?.req.complete) {
      // The fault lies behind a sound request, whose answer is the last that the client gets.
      open.shouldKeepAlive = false;
      open.once('finish', () => socket.destroySoon());
      closeLater(socket);
      return;
    }
    if (!socket.writable || open?.headersSent) {
      socket.destroy();
      return;
    }
    const { headers, body } = answerTo(refusal);
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    socket.end(`HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}\r\n${lines.join('')}\r\n${body}`);
    this.onRefused(refusal, socket, cause);
    // A request whose body broke off may be on its way to a backend, and must stop at once.
    if (open) socket.destroySoon();
    else closeLater(socket.resume());
  }

  /** A parser that has failed reports every further packet here as well. */
  onClientError(error: ClientError, socket: Socket): void {
    const { code = '' } = error;
    const clientLeft = code === 'HPE_INVALID_EOF_STATE';
    if (code === 'HPE_HEADER_OVERFLOW') this.onOverflow(error, socket);
    else if (code.startsWith('HPE_') && !clientLeft) this.refuseOnSocket(socket, MALFORMED_REQUEST, error.reason);
    // Browsers open connections in advance, and would show a 408 on one as the answer to their next request.
    else if (code === 'ERR_HTTP_REQUEST_TIMEOUT' && socket.bytesRead > 0) this.refuseOnSocket(socket, REQUEST_TIMEOUT);
    else socket.destroy();
  }

  /** The parser does not say whether the URL or a header overflowed it. The way in which the line ends does. */
  private onOverflow({ rawPacket, bytesParsed }: ClientError, socket: Socket): void {
    if (this.answered.has(socket)) return;
    const earlier = this.overflowing.get(socket);
    const text = (earlier ?? '') + (rawPacket?.toString('latin1', earlier === undefined ? bytesParsed : 0) ?? '');
    const lineEnd = text.indexOf('\n');
    if (lineEnd >= 0) {
      this.refuseOnSocket(socket, END_OF_REQUEST_LINE.test(text.slice(0, lineEnd)) ? URL_TOO_LONG : HEADERS_TOO_LARGE);
      return;
    }
    this.overflowing.set(socket, text.slice(-TAIL_LENGTH));
    if (earlier !== undefined) return;
    setTimeout(() => this.refuseOnSocket(socket, HEADERS_TOO_LARGE), LINE_END_WAIT_MS).unref();
  }
}

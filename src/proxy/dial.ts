import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, createSecureContext, type SecureContext } from 'node:tls';
import { codeOf, messageOf } from '../core/errors.js';
import type { ClientTls } from '../core/tls.js';
import { Failure } from './failure.js';

export type Dialed = (...result: [failure: null, socket: Socket] | [failure: Failure, socket: null]) => void;

/** Opens a socket to one upstream, ready for HTTP. Every kind of connection gets its sockets here. */
export type Dial = (done: Dialed) => void;

export const TCP_KEEP_ALIVE_MS = 60_000;

export function createDial(url: URL, tls: ClientTls | undefined, timeoutMs: number): Dial {
  const isSecure = url.protocol === 'https:';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port) || (isSecure ? 443 : 80);
  // The certificate is checked against the upstream's own name, never against the Host header that a client chose.
  const servername = tls?.servername ?? (isIP(host) ? undefined : host);
  const rejectUnauthorized = tls?.rejectUnauthorized ?? true;
  let secureContext: SecureContext | undefined;
  let session: Buffer | undefined;

  function open(): Socket {
    if (!isSecure) return connect({ host, port });
    secureContext ??= createSecureContext(tls);
    const socket = connectTls({ host, port, servername, rejectUnauthorized, secureContext, session });
    return socket.on('session', (ticket) => {
      session = ticket;
    });
  }

  return (done) => {
    const socket = open().setNoDelay(true).setKeepAlive(true, TCP_KEEP_ALIVE_MS);
    const timer = setTimeout(() => fail(new Failure('connect_timeout', `no connection in ${timeoutMs} ms`)), timeoutMs);
    let isReached = false;
    let isSettled = false;
    function fail(failure: Failure): void {
      if (isSettled) return;
      isSettled = true;
      session = undefined;
      clearTimeout(timer);
      socket.destroy();
      done(failure, null);
    }
    socket.on('error', (error) => fail(new Failure(isReached ? 'tls' : 'connect', messageOf(error))));
    socket.once('connect', () => {
      isReached = true;
    });
    socket.once(isSecure ? 'secureConnect' : 'connect', () => {
      isSettled = true;
      clearTimeout(timer);
      done(null, socket);
    });
  };
}

export function isHangUp(error: unknown): boolean {
  const code = codeOf(error);
  return code === 'ECONNRESET' || code === 'EPIPE';
}

const patient = new WeakSet<Socket>();

/**
 * A backend may answer an upload early and hang up. Node would destroy the socket at the next write, with that answer
 * still unread. This leaves it to the reading side to find the answer, or the hang-up.
 */
export function readOnAfterHangUp(socket: Socket): void {
  if (patient.has(socket)) return;
  patient.add(socket);
  const { _write: write, _writev: writeMany } = socket;
  const forgiving = (done: (error?: Error | null) => void) => (error?: Error | null) =>
    done(isHangUp(error) ? null : error);
  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, forgiving(done));
  socket._writev = (chunks, done) => writeMany?.call(socket, chunks, forgiving(done));
}

import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { awaitTurn, hasUnsentBytes, lingerForUnreadBody, responseOn } from './client-connection.js';
import type { Limits } from './limits.js';
import { faultOf, hasBody, METHOD_NOT_SUPPORTED, UNKNOWN_EXPECTATION } from './message-faults.js';
import { type OnRefused, ProtocolErrors } from './protocol-errors.js';
import { responseForUpgrade, WebSocketOnlyMessage } from './upgrade.js';

/** `upgradeHead` is given for a WebSocket handshake only. */
export type Handler = (incoming: IncomingMessage, response: ServerResponse, upgradeHead?: Buffer) => void;

/** A server that hands on only well-formed requests. `onRefused` hears of those that it answers by itself. */
export function createHttpServer(
  limits: Limits,
  tls: TlsOptions | undefined,
  handle: Handler,
  onRefused: OnRefused = () => {},
): Server {
  const options = {
    IncomingMessage: WebSocketOnlyMessage,
    // Stated, so that --insecure-http-parser cannot loosen it.
    insecureHTTPParser: false,
    requireHostHeader: false,
    // The parser counts the URL and the headers together. Screening holds each to its own limit.
    maxHeaderSize: limits.url + limits.headers,
    headersTimeout: limits.headersTimeout,
    connectionsCheckingInterval: Math.min(1000, limits.headersTimeout),
    keepAliveTimeout: limits.keepAlive,
    // Limits bound idleness, not duration.
    requestTimeout: 0,
  };
  const server: Server = tls
    ? createTlsServer({ handshakeTimeout: limits.headersTimeout, ...tls, ...options })
    : createServer(options);
  // By default Node drops the headers past a count without a word.
  server.maxHeadersCount = 0;
  server.timeout = limits.bodyIdle;
  const errors = new ProtocolErrors(onRefused);

  function admit(incoming: IncomingMessage, response: ServerResponse, upgradeHead?: Buffer): void {
    if (!response.socket) {
      awaitTurn(response, () => admit(incoming, response));
      return;
    }
    if (hasBody(incoming)) lingerForUnreadBody(response);
    const fault = faultOf(incoming);
    if (fault) errors.refuse(response, fault);
    else handle(incoming, response, upgradeHead);
  }

  server.on('request', admit);
  server.on('checkContinue', admit);
  server.on('checkExpectation', (_incoming, response) => errors.refuse(response, UNKNOWN_EXPECTATION));
  server.on('clientError', (error, socket) => errors.onClientError(error, socket as Socket));
  server.on('connect', ({ socket }) => errors.refuseOnSocket(socket, METHOD_NOT_SUPPORTED));
  server.on('upgrade', (incoming, _socket, head) => {
    // Behind an unanswered request, the handshake's answer would land in the middle of another.
    if (responseOn(incoming.socket)) incoming.socket.destroy();
    else admit(incoming, responseForUpgrade(incoming), head);
  });
  server.on('timeout', (socket: Socket) => {
    const isWaitingForAnswer = responseOn(socket) !== undefined && !hasUnsentBytes(socket);
    if (isWaitingForAnswer) socket.setTimeout(limits.bodyIdle);
    else socket.destroy();
  });
  return server;
}

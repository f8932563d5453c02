import { IncomingMessage, ServerResponse } from 'node:http';
import { hasUnsentBytes } from './client-connection.js';
import { hasBody } from './message-faults.js';

function isWebSocketHandshake(incoming: IncomingMessage): boolean {
  const { method, httpVersion, headers } = incoming;
  const asksForIt = headers.upgrade?.toLowerCase() === 'websocket';
  return asksForIt && method === 'GET' && httpVersion === '1.1' && !hasBody(incoming);
}

/**
 * Node takes the connection out of HTTP for any `Upgrade` header, and asks this property whether to. Other protocols,
 * such as h2c, would be tunnels that no rule sees into, so their requests stay plain HTTP/1.1.
 */
export class WebSocketOnlyMessage extends IncomingMessage {
  // Only declared: the base constructor sets it, before a field would be initialised.
  declare private asksForUpgrade: boolean | null;

  get upgrade(): boolean {
    return !!this.asksForUpgrade && (this.method === 'CONNECT' || isWebSocketHandshake(this));
  }

  set upgrade(asks: boolean | null) {
    this.asksForUpgrade = asks;
  }
}

/** A response on the socket that Node has let go of. It emits `close` when the socket does, tunnel or not. */
export function responseForUpgrade(incoming: IncomingMessage): ServerResponse {
  const { socket } = incoming;
  const response = new ServerResponse(incoming);
  response.shouldKeepAlive = false;
  response.assignSocket(socket);
  response.on('finish', () => socket.end());
  socket.allowHalfOpen = false;
  socket.on('error', () => socket.destroy());
  socket.on('finish', () => socket.destroy());
  socket.on('drain', () => response.emit('drain'));
  socket.on('timeout', () => {
    if (hasUnsentBytes(socket)) socket.destroy();
  });
  return response;
}

// NTLM and Negotiate sign in a connection, not a request. Such a connection never returns to the pool.
import type { Socket } from 'node:net';
import type { Exchange } from '../http/exchange.js';
import { headerValues } from '../http/header-list.js';
import type { AnswerHead } from './answer-headers.js';
import type { Destination } from './balancer.js';
import type { Connection } from './connection.js';
import type { Upstream } from './upstream.js';

const CONNECTION_SCHEME = /(?:^|,)\s*(?:ntlm|negotiate|nego2|kerberos)/i;
/** With a token, a challenge is the middle of a handshake. */
const CHALLENGE = /(?:^|,)\s*(?:ntlm|negotiate|nego2|kerberos) +[\w+/]/i;

export function signsInConnection(headers: readonly string[]): boolean {
  return headerValues(headers, 'authorization').some((value) => CONNECTION_SCHEME.test(value));
}

interface Pin {
  readonly destination: Destination;
  readonly connection: Connection;
}

interface Kept {
  readonly connection: Connection;
  /** The identity headers of the request that signed it in. Undefined while the handshake is under way. */
  readonly owner: string | undefined;
}

const pinned = new WeakMap<Socket, Map<Upstream, Kept>>();

/** Keeps a connection for the client's next request, and closes it with the client's. */
export function pin(
  { destination, connection }: Pin,
  exchange: Exchange,
  identity: readonly string[],
  { status, headers }: AnswerHead,
): void {
  const { socket } = exchange.incoming;
  const isSignedIn =
    status !== 401 || !headerValues(headers, 'www-authenticate').some((value) => CHALLENGE.test(value));
  // A proxy in front sends many people's requests on one connection, so there each request must sign in anew.
  if (socket.destroyed || (isSignedIn && exchange.request.client.viaTrustedProxy)) {
    connection.destroy();
    return;
  }
  const kept = pinned.get(socket) ?? new Map<Upstream, Kept>();
  if (!pinned.has(socket)) {
    pinned.set(socket, kept);
    socket.once('close', () => {
      for (const each of kept.values()) each.connection.destroy();
    });
  }
  kept.get(destination.upstream)?.connection.destroy();
  kept.set(destination.upstream, { connection, owner: isSignedIn ? identity.join('\n') : undefined });
}

/** Takes out the connection that this client's earlier request left, if this one may go on with it. */
export function takePin(
  destinations: readonly Destination[],
  exchange: Exchange,
  identity: readonly string[],
  signsIn: boolean,
): Pin | undefined {
  const kept = pinned.get(exchange.incoming.socket);
  if (!kept) return undefined;
  for (const destination of destinations) {
    const found = kept.get(destination.upstream);
    if (!found || !(found.owner === undefined ? signsIn : found.owner === identity.join('\n'))) continue;
    kept.delete(destination.upstream);
    return { destination, connection: found.connection };
  }
  return undefined;
}

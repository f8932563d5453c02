import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const LINGER_MS = 30_000;
const MOST_PIPELINED = 128;

/** The answer that has the connection now. Node keeps it on the socket, and offers no other way to ask. */
export function responseOn(socket: Socket): ServerResponse | undefined {
  return (socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined;
}

/** Whether the client is behind with reading. An answer that is held for its batch is not the client's doing. */
export function hasUnsentBytes(socket: Socket): boolean {
  return socket.writableLength > 0 && socket.writableCorked === 0;
}

/** Ends an answer so that it cannot be taken for whole. On HTTP/1.0 a close ends a body, so there it takes a reset. */
export function cutOff(response: ServerResponse): void {
  const { socket, httpVersion } = response.req;
  const canReset = !socket.destroyed && socket.remotePort !== undefined && !('encrypted' in socket);
  if (httpVersion === '1.0' && canReset) socket.resetAndDestroy();
  response.destroy();
}

const pipelined = new WeakMap<Socket, number>();

/** Holds a pipelined request until those before it are answered, so that one client cannot occupy a whole pool. */
export function awaitTurn(response: ServerResponse, proceed: () => void): void {
  const { socket } = response.req;
  const count = (change: number) => pipelined.set(socket, (pipelined.get(socket) ?? 0) + change);
  count(1);
  if ((pipelined.get(socket) ?? 0) > MOST_PIPELINED) socket.destroy();
  response.once('socket', () => {
    count(-1);
    process.nextTick(proceed);
  });
}

/** Closes a socket after a while, unless the client does first or the returned function is called. */
export function closeLater(socket: Socket): () => void {
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  const cancel = () => {
    clearTimeout(timer);
    socket.off('close', cancel);
  };
  socket.on('close', cancel);
  return cancel;
}

/**
 * Closing on a client that is still sending resets the connection, and the client then loses the answer. So what
 * remains of a body after its answer is read and dropped, for a bounded time.
 */
export function lingerForUnreadBody(response: ServerResponse): void {
  response.prependListener('finish', dropUnreadBody);
}

function dropUnreadBody(this: ServerResponse): void {
  const incoming = this.req;
  const { socket } = incoming;
  if (incoming.complete || socket.destroyed) return;
  const cancel = closeLater(socket);
  const { destroySoon } = socket;
  // Node calls this next, if the answer was the connection's last.
  socket.destroySoon = () => socket.end();
  incoming.resume().once('end', () => {
    cancel();
    socket.destroySoon = destroySoon;
    if (socket.writableEnded) socket.destroySoon();
  });
}

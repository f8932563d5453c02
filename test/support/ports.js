import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Starts a server of this process on a free loopback port, and gives the port. */
export async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server.address().port;
}

/**
 * A port for a server that cannot choose its own. It lies below the range that the kernel hands to outgoing
 * connections, and a marker socket holds it against other test processes until this one ends.
 */
export async function freePort() {
  for (;;) {
    const port = randomInt(10_000, 20_000);
    const [probe, marker] = [createServer(), createServer().unref()];
    try {
      await listen(marker, port + 10_000);
      await listen(probe, port);
      await once(probe.close(), 'close');
      return port;
    } catch {
      marker.close();
    }
  }
}

export function isListening(port) {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  });
}

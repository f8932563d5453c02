// The main process owns the ports and hands on each connection, so they stay open whatever happens to a worker.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { codeOf, messageOf, StartError } from '../core/errors.js';
import type { Logger } from '../core/telemetry.js';
import type { ListenAddress } from '../gateway/listener-settings.js';

/** The kernel lowers this to its own bound. */
const BACKLOG = 4096;

const FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use\n  fix: stop the program that has it, or choose another port',
  EACCES: 'permission is denied\n  fix: choose a port above 1023, or grant CAP_NET_BIND_SERVICE',
  EADDRNOTAVAIL: 'this machine has no such address\n  fix: use one of its own, or 0.0.0.0 for all',
  ENOTFOUND: 'the name is not known\n  fix: use an address, such as 127.0.0.1 or 0.0.0.0',
};

function describeAddress({ host, port }: ListenAddress): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** A server that reads nothing from its connections, so that another process can. */
export function createAcceptor(accept: (socket: Socket) => void): Server {
  return createServer({ pauseOnConnect: true, noDelay: true }, accept);
}

/** Gives the address that was bound, as HOST:PORT. `key` names the setting. Throws `StartError`. */
export async function bind(server: Server, key: string, address: ListenAddress, log: Logger): Promise<string> {
  try {
    await once(server.listen({ ...address, backlog: BACKLOG, exclusive: true }), 'listening');
  } catch (error) {
    const fault = FAULTS[codeOf(error) ?? ''] ?? messageOf(error);
    throw new StartError(`cannot listen on ${describeAddress(address)} (${key}): ${fault}`, { cause: error });
  }
  server.on('error', (error) => log.throttled.error('a connection could not be accepted', { cause: messageOf(error) }));
  const { address: host, port } = server.address() as AddressInfo;
  return describeAddress({ host, port });
}

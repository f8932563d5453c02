import type { ClientRequest, IncomingMessage } from 'node:http';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { HeaderList } from '../http/header-list.js';
import type { Message } from './connection.js';
import type { Dial } from './dial.js';
import { Failure } from './failure.js';
import { NodeConnection, wellFormedHeaders } from './node-connection.js';

const require = createRequire(import.meta.url);
const UPGRADE = { Connection: 'Upgrade', Upgrade: 'websocket' };
const FLUSH_MS = 5000;

/** The client's end of a WebSocket. */
interface TunnelEnd {
  readonly socket: Socket;
  /** Bytes that came behind the handshake. They reach the backend only once it has agreed. */
  readonly head: Buffer;
  /** The backend has agreed with these headers. Gives those that the client is to see. */
  onOpen(headers: HeaderList): HeaderList;
}

function grouped(headers: HeaderList): Record<string, string[]> {
  const groups: Record<string, string[]> = Object.create(null);
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] as string;
    groups[name] = [...(groups[name] ?? []), headers[i + 1] as string];
  }
  return groups;
}

/** When one end is gone, the other gets what is still on its way to it, but cannot hold the tunnel open. */
function closeWith(gone: Socket, other: Socket): void {
  gone.once('close', () => other.setTimeout(FLUSH_MS, () => other.destroy()).destroySoon());
}

/**
 * One WebSocket handshake. http-proxy-3 sends it and joins the sockets. Any outcome but a tunnel goes to the listener,
 * to be retried, styled and recorded like that of any request.
 */
export class TunnelConnection extends NodeConnection {
  private isOpen = false;

  constructor(
    dial: Dial,
    private readonly client: TunnelEnd,
    private readonly isTolerant: boolean,
  ) {
    super(dial);
  }

  /** An open tunnel lives as long as its sockets do. */
  override destroy(): void {
    if (!this.isOpen) super.destroy();
  }

  protected begin({ target, headers }: Message): void {
    const { ProxyServer } = require('http-proxy-3') as typeof import('http-proxy-3');
    const proxy = new ProxyServer({ target: 'http://upstream.invalid', agent: this.agent });
    let request: ClientRequest | undefined;
    // The library would rebuild the target and merge the headers, so it is given neither.
    proxy.on('proxyReqWs', (created) => {
      request = Object.assign(created, { path: target, insecureHTTPParser: this.isTolerant });
      created.removeHeader('host');
      for (let i = 0; i < headers.length; i += 2) created.appendHeader(headers[i] as string, headers[i + 1] as string);
    });
    proxy.on('error', () => this.client.socket.destroy());
    const blank = { method: 'GET', url: '/', headers: { connection: 'Upgrade', upgrade: 'websocket' } };
    proxy.ws(blank as IncomingMessage, this.client.socket, Buffer.alloc(0));
    if (request) this.takeOver(request);
  }

  private takeOver(request: ClientRequest): void {
    const [join] = request.listeners('upgrade');
    for (const event of ['upgrade', 'response', 'error']) request.removeAllListeners(event);
    this.follow(request);
    request.on('upgrade', (answer, backend, backendHead) => {
      const { socket, head } = this.client;
      if (answer.headers.upgrade?.toLowerCase() !== 'websocket' || socket.destroyed) {
        backend.destroy();
        if (!socket.destroyed) this.fail(new Failure('invalid', 'it switched to a protocol other than WebSocket'));
        return;
      }
      this.isOpen = true;
      closeWith(socket, backend);
      closeWith(backend, socket);
      const headers = { ...UPGRADE, ...grouped(this.client.onOpen(wellFormedHeaders(answer))) };
      socket.setDefaultEncoding('latin1').unshift(head);
      join?.({ headers }, backend, backendHead);
    });
  }
}

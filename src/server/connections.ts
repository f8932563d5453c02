import { constants } from 'node:crypto';
import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { fingerprint } from '../core/resources.js';
import type { Gateway } from '../gateway/gateway.js';
import { createHttpServer, type Handler } from '../http/server.js';
import { LISTENERS, type ListenerName } from './listeners.js';

/** An HTTP server for one set of limits and certificates. It has no port: connections are handed to it. */
class Generation {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private readonly isTls: boolean;
  private retired = false;

  constructor(
    name: ListenerName,
    gateway: Gateway,
    private readonly onEnded: (ended: Generation) => void,
  ) {
    const { settings } = gateway.snapshot;
    const handle = LISTENERS[name].handler(gateway);
    const tls = LISTENERS[name].tls?.(settings);
    const handleOrPart: Handler = (incoming, response, upgradeHead) => {
      if (this.retired) response.shouldKeepAlive = false;
      handle(incoming, response, upgradeHead);
    };
    // Renegotiation could change the client's certificate under an open connection.
    const options = tls && { ...tls, secureOptions: constants.SSL_OP_NO_RENEGOTIATION };
    this.server = createHttpServer(settings.limits, options, handleOrPart, gateway.onMalformed);
    // On this event Node starts to enforce `headersTimeout`.
    this.server.emit('listening');
    this.isTls = tls !== undefined;
  }

  accept(socket: Socket): void {
    this.sockets.add(socket);
    socket.once('close', () => {
      this.sockets.delete(socket);
      if (this.retired) this.endIfUnused();
    });
    // As on the sockets that Node's own servers accept.
    socket.allowHalfOpen = !this.isTls;
    this.server.emit('connection', socket);
    if (!this.isTls) socket.resume();
  }

  /** Each connection ends after its next answer. Closing an idle one instead could lose a request on its way. */
  retire(): void {
    this.retired = true;
    this.endIfUnused();
  }

  closeAll(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  private endIfUnused(): void {
    if (this.sockets.size > 0) return;
    this.server.close();
    this.onEnded(this);
  }
}

/** The client connections of one worker. New ones get the live limits and certificates; old ones are phased out. */
export class Connections {
  private readonly current = new Map<ListenerName, { readonly generation: Generation; readonly madeFrom: string }>();
  private readonly all = new Set<Generation>();
  private draining = false;

  constructor(private readonly gateway: Gateway) {}

  /** Only meaningful once draining. */
  get areGone(): boolean {
    return this.all.size === 0;
  }

  accept(name: ListenerName, socket: Socket): void {
    const generation = this.current.get(name)?.generation ?? this.begin(name);
    generation.accept(socket);
    if (this.draining) generation.retire();
  }

  /** Call after each change of snapshot. */
  update(): void {
    for (const [name, { generation, madeFrom }] of this.current) {
      if (madeFrom === this.settingsOf(name)) continue;
      this.current.delete(name);
      generation.retire();
    }
  }

  /** Goes on serving, but has every client connect anew, so that it lands on another replica once there is one. */
  drain(): void {
    this.draining = true;
    for (const generation of this.all) generation.retire();
  }

  closeAll(): void {
    for (const generation of this.all) generation.closeAll();
  }

  private begin(name: ListenerName): Generation {
    const generation = new Generation(name, this.gateway, (ended) => {
      this.all.delete(ended);
      if (this.current.get(name)?.generation === ended) this.current.delete(name);
    });
    this.all.add(generation);
    this.current.set(name, { generation, madeFrom: this.settingsOf(name) });
    return generation;
  }

  private settingsOf(name: ListenerName): string {
    const { settings } = this.gateway.snapshot;
    return fingerprint([settings.limits, LISTENERS[name].tls?.(settings)]);
  }
}

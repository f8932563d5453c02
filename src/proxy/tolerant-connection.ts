import type { Socket } from 'node:net';
import { type Connection, type Listener, type Message, mayEndByReset } from './connection.js';
import { type Dial, isHangUp, readOnAfterHangUp } from './dial.js';
import { Failure } from './failure.js';
import { TolerantParser } from './tolerant-parser.js';
import { requestHead, writeRequest } from './write-request.js';

/** Speaks HTTP/1.1 on a socket of its own, to servers that undici refuses. */
export class TolerantConnection implements Connection {
  private socket: Socket | undefined;
  private listener: Listener | undefined;
  /** Undefined between requests. */
  private parser: TolerantParser | undefined;
  private isLast = false;
  /** The socket has carried an earlier request, and no byte has come for this one. */
  private mayBeStale = false;

  constructor(private readonly dial: Dial) {}

  send(message: Message, listener: Listener): void {
    this.listener = listener;
    const head = requestHead(message);
    if (head === undefined) {
      this.fail(new Failure('unwritable', 'its target or a header holds a forbidden character'));
      return;
    }
    this.mayBeStale = this.socket !== undefined;
    if (this.socket) this.begin(this.socket, head, message);
    else {
      this.dial((failure, socket) => {
        if (failure) this.fail(failure);
        else if (this.listener) this.begin(this.adopt(socket), head, message);
        else socket.destroy();
      });
    }
  }

  resume(): void {
    this.socket?.resume();
  }

  destroy(): void {
    this.listener = undefined;
    this.parser = undefined;
    this.hangUp();
  }

  private adopt(socket: Socket): Socket {
    this.socket = socket;
    readOnAfterHangUp(socket);
    const onClose = (error?: Error) => {
      // What was waiting for a slow client when the error came.
      while (this.socket === socket && socket.readableLength > 0) this.onBytes(socket.read());
      if (this.socket === socket) this.onClose(error);
    };
    socket.on('data', (bytes: Buffer) => this.socket === socket && this.onBytes(bytes));
    return socket.on('end', onClose).on('error', onClose).on('timeout', onClose);
  }

  private begin(socket: Socket, head: string, message: Message): void {
    // Some servers send a body in answer to HEAD without announcing it.
    this.isLast = message.isLast || message.method === 'HEAD';
    this.parser = new TolerantParser(
      message.method,
      ({ status, headers, statusText }) => this.listener?.onHead(status, headers, statusText),
      (chunk) => this.listener?.onData(chunk) === false && socket.pause(),
    );
    this.listener?.onSending();
    writeRequest(socket.ref().setTimeout(0), head, message);
  }

  private onBytes(bytes: Buffer): void {
    const { parser } = this;
    this.mayBeStale = false;
    try {
      const stray = parser ? parser.read(bytes) : bytes.length;
      if (stray > 0) this.finish(0);
      else if (parser?.isComplete) this.finish(parser.head?.keepAliveMs ?? 0);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.fail(error);
    }
  }

  private onClose(error: Error | undefined): void {
    const head = this.parser?.head;
    const endsHere = head?.framing === 'close' && (!error || (isHangUp(error) && mayEndByReset(head.status)));
    if (endsHere || this.parser?.hasLastChunk) this.finish(0);
    else this.fail(new Failure(this.mayBeStale ? 'stale' : 'closed', error?.message ?? 'other side closed'));
  }

  private finish(keepAliveMs: number): void {
    const { listener, socket } = this;
    this.listener = undefined;
    this.parser = undefined;
    const isReusable = keepAliveMs > 0 && !this.isLast && socket?.writable && socket.writableLength === 0;
    if (isReusable) socket.unref().setTimeout(keepAliveMs).resume();
    else this.hangUp();
    listener?.onEnd();
  }

  private fail(failure: Failure): void {
    const { listener } = this;
    this.destroy();
    listener?.onFailure(failure);
  }

  private hangUp(): void {
    this.socket?.destroy();
    this.socket = undefined;
  }
}

import type { ServerResponse } from 'node:http';
import type { Receiver } from '../http/exchange.js';
import type { AnswerHead } from './answer-headers.js';
import type { Connection } from './connection.js';

const NOTHING = Buffer.alloc(0);

/** An answer's body on its way to the receiver, at the pace of the client. */
export class Download {
  bytes = 0;
  private isPaused = false;
  private isFlushed = false;
  private lastChunk: Buffer | undefined;

  constructor(
    readonly head: AnswerHead,
    private readonly connection: Connection,
    private readonly receiver: Receiver,
    private readonly response: ServerResponse,
  ) {}

  /** Whether silence is the backend's fault. */
  get expectsData(): boolean {
    return !this.isPaused && !this.head.isEventStream;
  }

  /** Headers wait to leave with the first chunk. This sends them alone, and unlike `flushHeaders` keeps their bytes. */
  flush(): void {
    if (this.bytes === 0 && !this.isFlushed) this.receiver.write(NOTHING);
    this.isFlushed = true;
  }

  write(chunk: Buffer): boolean {
    if (chunk.length === 0) return true;
    this.bytes += chunk.length;
    // The last chunk goes with the end, so that a small answer is one write.
    if (this.bytes === this.head.length) this.lastChunk = chunk;
    else if (!this.receiver.write(chunk)) this.pause();
    return !this.isPaused;
  }

  end(): void {
    // The connection may belong to another request by the time that the client drains.
    this.isPaused = false;
    this.receiver.end(this.lastChunk);
  }

  private pause(): void {
    if (this.isPaused) return;
    this.isPaused = true;
    this.response.once('drain', () => {
      if (!this.isPaused) return;
      this.isPaused = false;
      this.connection.resume();
    });
  }
}

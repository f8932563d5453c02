import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';

/** A body up to this size is read first: it then leaves in one write, and can be sent again. */
export const SMALL_BODY = 16 * 1024;

export function readSmallBody(incoming: IncomingMessage, done: (body: Buffer) => void): void {
  const chunks: Buffer[] = [];
  incoming.on('data', (chunk: Buffer) => chunks.push(chunk));
  incoming.on('end', () => done(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks))).resume();
}

/**
 * A request body on its way to a backend, without its trailers. It takes nothing from the client until it is read, and
 * destroying it leaves the client's connection open for an answer.
 */
export class Upload extends Readable {
  bytes = 0;
  isStarted = false;

  constructor(
    private readonly incoming: Readable,
    private readonly limit: number,
    private readonly onTooLarge: () => void,
  ) {
    super();
    // undici reports a failed request here too. The listener of the connection has heard of it already.
    this.on('error', () => {});
  }

  override _read(): void {
    if (!this.isStarted) this.incoming.on('data', this.pass).on('end', this.finish);
    this.isStarted = true;
    this.incoming.resume();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.incoming.off('data', this.pass).off('end', this.finish).resume();
    done(error);
  }

  private readonly pass = (chunk: Buffer): void => {
    this.bytes += chunk.length;
    if (this.bytes > this.limit) this.onTooLarge();
    else if (!this.push(chunk)) this.incoming.pause();
  };

  private readonly finish = (): void => {
    this.push(null);
  };
}

import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { headerValues, isWellFormed } from '../http/header-list.js';
import { type Message, TAKES_BODY } from './connection.js';

const TARGET = /^[!-~]+$/;

const isChunked = ({ body, headers }: Message) => !!body && headerValues(headers, 'content-length').length === 0;

/** Undefined if some part of it would be read as something else. */
export function requestHead(message: Message): string | undefined {
  const { method, target, headers, body, isLast } = message;
  if (!TARGET.test(target)) return undefined;
  let head = `${method} ${target} HTTP/1.1\r\n`;
  for (let i = 0; i < headers.length; i += 2) {
    const [name, value] = [headers[i] as string, headers[i + 1] as string];
    if (!isWellFormed(name, value)) return undefined;
    head += `${name}: ${value}\r\n`;
  }
  if (isChunked(message)) head += 'Transfer-Encoding: chunked\r\n';
  // Old servers answer 411 to a POST that states no length.
  else if (!body && TAKES_BODY.has(method)) head += 'Content-Length: 0\r\n';
  return `${head}Connection: ${isLast ? 'close' : 'keep-alive'}\r\n\r\n`;
}

export function writeRequest(socket: Socket, head: string, message: Message): void {
  const { body } = message;
  socket.cork();
  socket.write(head, 'latin1');
  if (Buffer.isBuffer(body)) socket.write(body);
  else if (body && isChunked(message)) writeChunks(socket, body);
  else body?.pipe(socket, { end: false });
  socket.uncork();
}

function writeChunks(socket: Socket, body: Readable): void {
  body.on('end', () => socket.write('0\r\n\r\n'));
  body.on('data', (chunk: Buffer) => {
    // An empty chunk would end the body.
    if (chunk.length === 0) return;
    socket.cork();
    socket.write(`${chunk.length.toString(16)}\r\n`);
    socket.write(chunk);
    if (!socket.write('\r\n')) {
      body.pause();
      socket.once('drain', () => body.resume());
    }
    socket.uncork();
  });
}

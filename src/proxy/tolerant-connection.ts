import { request as httpRequest } from 'node:http';
import { Readable } from 'node:stream';
import { headerValues } from '../http/header-list.js';
import { KEEP_ALIVE_MS, LARGEST_ANSWER_HEAD, type Message } from './connection.js';
import { type Dial, readOnAfterHangUp } from './dial.js';
import { Failure } from './failure.js';
import { NodeConnection } from './node-connection.js';

/** Under any other method, Node sends a request with no length as chunked, even if it has no body. */
const UNFRAMED_METHODS = new Set(['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE']);

function framingOf({ method, headers, body }: Message): string[] {
  if (!body) return UNFRAMED_METHODS.has(method) ? [] : ['Content-Length', '0'];
  return headerValues(headers, 'content-length').length > 0 ? [] : ['Transfer-Encoding', 'chunked'];
}

/** Reads answers with Node's lenient parser, for servers that undici refuses. */
export class TolerantConnection extends NodeConnection {
  constructor(dial: Dial) {
    super(dial, { keepAlive: true, timeout: KEEP_ALIVE_MS });
  }

  protected begin(message: Message): void {
    const { method, target, headers, body, isLast } = message;
    // Some servers send a body in answer to HEAD, which would be taken for the next answer.
    const persistence = isLast || method === 'HEAD' ? 'close' : 'keep-alive';
    const request = httpRequest({
      agent: this.agent,
      method,
      path: target,
      headers: [...headers, ...framingOf(message), 'Connection', persistence],
      insecureHTTPParser: true,
      maxHeaderSize: LARGEST_ANSWER_HEAD,
    });
    this.follow(request);
    request.on('response', () => {
      if (persistence === 'close') request.shouldKeepAlive = false;
    });
    request.on('upgrade', (_answer, socket) => {
      socket.destroy();
      this.fail(new Failure('invalid', 'it switched protocols unasked'));
    });
    request.on('socket', (socket) => {
      if (body) readOnAfterHangUp(socket);
      if (body instanceof Readable) body.pipe(request);
      else request.end(body);
    });
  }
}

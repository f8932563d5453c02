import { Agent, type AgentOptions, type ClientRequest, type IncomingMessage } from 'node:http';
import { codeOf } from '../core/errors.js';
import { HTTP_TOKEN } from '../core/scalars.js';
import type { HeaderList } from '../http/header-list.js';
import { type Connection, endsByClosing, type Listener, type Message, mayEndByReset } from './connection.js';
import { type Dial, type Dialed, isHangUp } from './dial.js';
import { Failure, unwritable } from './failure.js';

const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** The lenient parser lets through lines that must not be sent on to a client. */
export function wellFormedHeaders({ rawHeaders }: IncomingMessage): HeaderList {
  const headers: HeaderList = [];
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const [name, value] = [(rawHeaders[i] as string).trimEnd(), rawHeaders[i + 1] as string];
    if (HTTP_TOKEN.test(name) && HEADER_VALUE.test(value)) headers.push(name, value);
  }
  return headers;
}

/** What connections that are built on node:http share. */
export abstract class NodeConnection implements Connection {
  protected readonly agent: Agent;
  protected listener: Listener | undefined;
  private request: ClientRequest | undefined;
  private answer: IncomingMessage | undefined;

  constructor(dial: Dial, options: AgentOptions) {
    const createConnection = (_options: unknown, done: Dialed) => dial(done);
    this.agent = Object.assign(new Agent({ ...options, maxSockets: 1 }), { createConnection });
  }

  /** Starts the request and passes it to `follow`. */
  protected abstract begin(message: Message): void;

  send(message: Message, listener: Listener): void {
    this.listener = listener;
    this.answer = undefined;
    try {
      this.begin(message);
    } catch (error) {
      this.fail(unwritable(error));
    }
  }

  resume(): void {
    this.answer?.resume();
  }

  destroy(): void {
    this.listener = undefined;
    this.request?.destroy();
    this.agent.destroy();
  }

  protected follow(request: ClientRequest): void {
    this.request = request;
    request.maxHeadersCount = 0;
    let readBefore = 0;
    const onError = (error: Error) => {
      const { answer } = this;
      // Bytes behind a whole answer spoil the socket, not the answer.
      if (this.request !== request || answer?.complete) return;
      if (answer && isHangUp(error) && endsByClosing(answer.rawHeaders) && mayEndByReset(answer.statusCode ?? 0)) {
        // Reading hands what is still buffered to the data listener.
        while (answer.read() !== null);
        this.takeListener()?.onEnd();
        return;
      }
      const isStale = request.reusedSocket && request.socket?.bytesRead === readBefore;
      const kind = codeOf(error)?.startsWith('HPE_') ? 'invalid' : isStale ? 'stale' : 'closed';
      this.fail(error instanceof Failure ? error : new Failure(kind, error.message));
    };
    request.on('error', onError);
    request.on('socket', (socket) => {
      readBefore = socket.bytesRead;
      this.listener?.onSending();
    });
    request.on('response', (answer) => {
      this.answer = answer.on('error', onError);
      this.listener?.onHead(answer.statusCode ?? 0, wellFormedHeaders(answer), answer.statusMessage ?? '');
      answer.on('data', (chunk: Buffer) => {
        if (this.listener?.onData(chunk) === false) answer.pause();
      });
      answer.on('end', () => this.takeListener()?.onEnd());
    });
  }

  protected fail(failure: Failure): void {
    this.takeListener()?.onFailure(failure);
  }

  private takeListener(): Listener | undefined {
    const { listener } = this;
    this.listener = undefined;
    return listener;
  }
}

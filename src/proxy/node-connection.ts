import { Agent, type ClientRequest, type IncomingMessage } from 'node:http';
import { codeOf } from '../core/errors.js';
import { type HeaderList, isWellFormed } from '../http/header-list.js';
import { type Connection, endsByClosing, type Listener, type Message, mayEndByReset } from './connection.js';
import { type Dial, type Dialed, isHangUp } from './dial.js';
import { Failure, unwritable } from './failure.js';

/** The lenient parser lets through lines that must not be sent on to a client. */
export function wellFormedHeaders({ rawHeaders }: IncomingMessage): HeaderList {
  const headers: HeaderList = [];
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const [name, value] = [(rawHeaders[i] as string).trimEnd(), rawHeaders[i + 1] as string];
    if (isWellFormed(name, value)) headers.push(name, value);
  }
  return headers;
}

/** Follows one request that is made with node:http, on a socket that is not used again. */
export abstract class NodeConnection implements Connection {
  protected readonly agent: Agent;
  private listener: Listener | undefined;
  private request: ClientRequest | undefined;
  private answer: IncomingMessage | undefined;

  constructor(dial: Dial) {
    const createConnection = (_options: unknown, done: Dialed) => dial(done);
    this.agent = Object.assign(new Agent(), { createConnection });
  }

  /** Starts the request and passes it to `follow`. */
  protected abstract begin(message: Message): void;

  send(message: Message, listener: Listener): void {
    this.listener = listener;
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
    const onError = (error: Error) => {
      const { answer } = this;
      // Bytes behind a whole answer spoil the socket, not the answer.
      if (answer?.complete) return;
      if (answer && isHangUp(error) && endsByClosing(answer.rawHeaders) && mayEndByReset(answer.statusCode ?? 0)) {
        // Reading hands what is still buffered to the data listener.
        while (answer.read() !== null);
        this.takeListener()?.onEnd();
        return;
      }
      const kind = codeOf(error)?.startsWith('HPE_') ? 'invalid' : 'closed';
      this.fail(error instanceof Failure ? error : new Failure(kind, error.message));
    };
    request.on('error', onError);
    request.on('socket', () => this.listener?.onSending());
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

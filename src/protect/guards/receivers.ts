// Three ways to stand between the backend's answer and the client.
import type { Exchange, Receiver } from '../../http/exchange.js';
import { type HeaderList, headerValues } from '../../http/header-list.js';
import { Refused, refusal } from '../../http/refusal.js';
import { readableTypeOf, tooLarge, uninspectable } from './answer-body.js';
import type { ResponseDuties } from './duties.js';
import { type Answer, guardAnswer, withoutBody } from './guard-answer.js';
import { ofReplacedError, unshared } from './headers.js';
import { reserve, type Workspace } from './workspace.js';

export interface AnswerWatch extends Workspace {
  readonly exchange: Exchange;
  readonly replaceErrors: boolean;
  /** Refuses the exchange for whatever a guard has thrown. In shadow mode it only records that. */
  fail(error: unknown): void;
}

function replaceError(watch: AnswerWatch, status: number, headers: HeaderList, cause: string): void {
  watch.report('error_replaced');
  const own = refusal(status, 'backend_error', 'The application could not fulfil the request.');
  watch.exchange.refuse(own, cause, ofReplacedError(headers));
}

const isRedirect = (status: number) => status >= 300 && status < 400;

const AS_CONFIGURED = 'response.replaceErrors is set';

/** Streams an answer in which there is nothing to hide. It `isPersonal` if there would be for another caller. */
export function streamingReceiver(watch: AnswerWatch, isPersonal: boolean): Receiver {
  const { exchange } = watch;
  return {
    start(status, headers, statusText) {
      if (status >= 400 && watch.replaceErrors) replaceError(watch, status, headers, AS_CONFIGURED);
      else exchange.start(status, isPersonal ? unshared(headers) : headers, statusText);
    },
    write: (chunk) => exchange.write(chunk),
    end: (lastChunk) => exchange.end(lastChunk),
  };
}

/** Gathers an answer within the limits. `start` and `add` throw `Refused` as soon as it is plain that guards would. */
class Collector {
  status = 0;
  headers: HeaderList = [];
  private chunks: Buffer[] = [];
  private size = 0;
  private isReadable = false;

  constructor(private readonly workspace: Workspace) {}

  start(status: number, headers: HeaderList): void {
    this.status = status;
    this.headers = headers;
    this.isReadable = readableTypeOf(headers) !== undefined;
    if (/^text\/event-stream/i.test(headerValues(headers, 'content-type').join())) throw uninspectable('is a stream');
    if (Number(headerValues(headers, 'content-length')[0]) > this.workspace.maxBytes) throw tooLarge();
  }

  add(chunk: Buffer | undefined): void {
    if (!chunk) return;
    this.size += chunk.length;
    if (this.size > this.workspace.maxBytes) throw tooLarge();
    if (!this.isReadable && this.size > LONGEST_EMPTY_BODY) throw uninspectable('is not JSON by its Content-Type');
    reserve(this.workspace, chunk.length);
    // A copy, since a chunk may be a small view that keeps a large buffer alive.
    this.chunks.push(chunk.length * 2 < chunk.buffer.byteLength ? Buffer.from(chunk) : chunk);
  }

  take(): Answer {
    return { status: this.status, headers: this.headers, body: Buffer.concat(this.chunks.splice(0)) };
  }
}

/** Compressed, even nothing has a length. */
const LONGEST_EMPTY_BODY = 64;

/** Holds an answer back until the guards have seen all of it. */
export function guardingReceiver(watch: AnswerWatch, duties: ResponseDuties): Receiver {
  const { exchange } = watch;
  const collector = new Collector(watch);
  const fail = (error: unknown) => {
    const { status, headers } = collector;
    // Errors and redirects keep their status even when their body cannot be shown. A script that redirects and forgets
    // to stop sends the whole page behind the redirect.
    if (status < 300 || !(error instanceof Refused)) watch.fail(error);
    else if (isRedirect(status)) send(withoutBody(collector));
    else replaceError(watch, status, headers, error.message);
  };
  const send = ({ status, headers, body }: Answer) => {
    if (watch.isAbandoned()) return;
    exchange.start(status, headers);
    exchange.end(body);
  };
  return {
    start(status, headers) {
      if (status >= 400 && watch.replaceErrors) replaceError(watch, status, headers, AS_CONFIGURED);
      else succeeds(() => collector.start(status, headers), fail);
    },
    write: (chunk) => succeeds(() => collector.add(chunk), fail),
    end(lastChunk) {
      if (!succeeds(() => collector.add(lastChunk), fail)) return;
      guardAnswer(collector.take(), duties, watch).then(send).catch(fail);
    },
  };
}

/** For shadow mode: passes the answer on as it is, and has guards judge a copy. */
export function observingReceiver(watch: AnswerWatch, duties: ResponseDuties | undefined): Receiver {
  const { exchange } = watch;
  const collector = new Collector(watch);
  let pending = duties;
  const fail = (error: unknown) => {
    pending = undefined;
    if (collector.status < 300 || !(error instanceof Refused)) watch.fail(error);
    else if (!isRedirect(collector.status)) watch.report('error_replaced');
  };
  return {
    start(status, headers, statusText) {
      const isReplaced = status >= 400 && watch.replaceErrors;
      if (isReplaced) watch.report('error_replaced');
      // Enforced guards would not have asked for a part.
      if (isReplaced || status === 206) pending = undefined;
      if (pending) succeeds(() => collector.start(status, [...headers]), fail);
      exchange.start(status, headers, statusText);
    },
    write(chunk) {
      if (pending) succeeds(() => collector.add(chunk), fail);
      return exchange.write(chunk);
    },
    end(lastChunk) {
      if (pending) succeeds(() => collector.add(lastChunk), fail);
      // The end waits for the verdict, since the log line is written then.
      const end = () => exchange.end(lastChunk);
      if (pending) guardAnswer(collector.take(), pending, watch).catch(fail).then(end).catch(watch.fail);
      else end();
    },
  };
}

function succeeds(work: () => void, fail: (error: unknown) => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    fail(error);
    return false;
  }
}

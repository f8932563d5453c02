import type { Readable } from 'node:stream';
import type { Exchange } from '../http/exchange.js';
import type { HeaderList } from '../http/header-list.js';
import { BODY_TOO_LARGE } from '../http/refusal.js';
import type { AnswerHead } from './answer-headers.js';
import { Attempt, type Errand } from './attempt.js';
import type { Destination } from './balancer.js';
import { type Connection, type Message, TAKES_BODY } from './connection.js';
import type { Failure } from './failure.js';
import { pin, signsInConnection, takePin } from './pinning.js';
import type { Outgoing, Route } from './route.js';
import { Stall } from './stall.js';
import { readSmallBody, SMALL_BODY, Upload } from './upload.js';
import { unwatch, type Watched, watch } from './watchdog.js';

const IDEMPOTENT = new Set(['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE', 'PROPFIND']);

/** One request on its way to a backend: its body, the choice of upstream, and whether to try again. */
export class Relay implements Errand, Watched {
  watchIndex = -1;
  private body: Buffer | undefined;
  private upload: Upload | undefined;
  private attempt: Attempt | undefined;
  private tried: Destination[] | undefined;
  private stall: Stall | undefined;
  private isPinned = false;
  private hasRetried = false;

  constructor(
    readonly route: Route,
    readonly exchange: Exchange,
    readonly outgoing: Outgoing,
    readonly prefix: string,
    /** The target without the prefix. */
    private readonly rest: string,
    private readonly headers: HeaderList,
  ) {}

  get isAbandoned(): boolean {
    return this.exchange.isOver;
  }

  start(): void {
    const { exchange, route } = this;
    const { incoming } = exchange;
    const { 'transfer-encoding': coding, 'content-length': stated } = incoming.headers;
    const length = coding === undefined ? Number(stated ?? 0) : undefined;
    const { body } = this.outgoing;
    if (Buffer.isBuffer(body)) this.sendWhole(body);
    else if (length === 0) this.send();
    else if (length !== undefined && length > route.limits.body) this.refuseBody();
    else {
      exchange.acceptBody();
      if (length !== undefined && length <= SMALL_BODY && !body) readSmallBody(incoming, (all) => this.sendWhole(all));
      else this.sendStream(body ?? incoming, length);
    }
  }

  stop(): void {
    unwatch(this);
    this.attempt?.abort();
    this.upload?.destroy();
  }

  messageFor({ upstream, basePath }: Destination): Message {
    const { headers, rest } = this;
    const { client } = this.exchange.request;
    const method = this.outgoing.method ?? this.exchange.request.method;
    if (!this.route.settings.preserveHost || !client.authority) headers[1] = upstream.url.host;
    const target = basePath || rest.startsWith('/') ? basePath + rest : `/${rest}`;
    const body = this.body ?? this.upload;
    return { method, target, headers, body, isLast: body !== undefined && !TAKES_BODY.has(method) };
  }

  onAnswered(destination: Destination, connection: Connection, head: AnswerHead): void {
    const { exchange, upload } = this;
    if (exchange.upgradeHead || (upload && !upload.readableEnded)) connection.destroy();
    else if (this.isPinned) pin({ destination, connection }, exchange, this.outgoing.added, head);
    else destination.upstream.giveBack(connection);
    this.stop();
  }

  onFailure(destination: Destination, failure: Failure): void {
    const { upstream } = destination;
    if (this.isAbandoned) {
      this.stop();
      return;
    }
    upstream.recordFailure(failure);
    if (!this.upload?.isStarted && this.tryAgain(destination, failure)) return;
    this.stop();
    const headers = failure.kind === 'busy' ? ['Retry-After', '1'] : [];
    this.exchange.refuse(failure.meaning.refusal, `${upstream.settings.origin}: ${failure.message}`, headers);
  }

  onTick(): void {
    const { attempt } = this;
    if (this.isAbandoned) this.stop();
    else if (attempt) {
      this.stall ??= new Stall(this.route.settings.timeouts);
      const failure = this.stall.check(attempt, this.upload);
      if (failure) attempt.onFailure(failure);
      else attempt.flush();
    }
  }

  private sendWhole(body: Buffer): void {
    if (body.length > 0) {
      this.body = body;
      this.headers.push('Content-Length', String(body.length));
    }
    this.send();
  }

  private sendStream(source: Readable, length: number | undefined): void {
    if (length !== undefined) this.headers.push('Content-Length', String(length));
    this.upload = new Upload(source, this.route.limits.body, () => this.refuseBody());
    this.send();
  }

  private refuseBody(): void {
    this.stop();
    this.exchange.refuse(BODY_TOO_LARGE, 'the body is larger than `limits.body`', ['Connection', 'close']);
  }

  private send(): void {
    const { route, exchange, outgoing } = this;
    const signsIn = signsInConnection(this.headers);
    const pinned = exchange.upgradeHead ? undefined : takePin(route.destinations, exchange, outgoing.added, signsIn);
    this.isPinned = signsIn || pinned !== undefined;
    watch(this);
    this.attemptAt(pinned?.destination ?? (route.balancer.pick() as Destination), pinned?.connection);
  }

  private tryAgain(failed: Destination, { kind, meaning }: Failure): boolean {
    const { exchange, route } = this;
    const isSafeToRepeat = IDEMPOTENT.has(exchange.request.method) || this.attempt?.phase !== 'sending';
    if (kind === 'stale' && isSafeToRepeat && !this.hasRetried) {
      this.hasRetried = true;
      this.attemptAt(failed);
      return true;
    }
    if (!meaning.unsent) return false;
    this.tried = [...(this.tried ?? []), failed];
    const next = route.balancer.pick(this.tried);
    if (next) this.attemptAt(next);
    return next !== undefined;
  }

  private attemptAt(destination: Destination, pinned?: Connection): void {
    // After one stale connection, the others in the pool are suspect too.
    const needsNew = (this.isPinned || this.hasRetried) && !this.exchange.upgradeHead;
    this.stall = undefined;
    this.attempt = new Attempt(this, destination, pinned ?? (needsNew ? destination.upstream.connect() : undefined));
    this.attempt.begin();
  }
}

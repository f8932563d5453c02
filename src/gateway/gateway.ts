import { randomUUID } from 'node:crypto';
import { batched } from '../core/batch.js';
import { messageOf } from '../core/errors.js';
import { attempt } from '../core/eventually.js';
import type { Telemetry } from '../core/telemetry.js';
import { Exchange } from '../http/exchange.js';
import type { OnRefused } from '../http/protocol-errors.js';
import { INTERNAL_ERROR } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Handler } from '../http/server.js';
import { AccessLog } from '../observe/access-log.js';
import type { LogWriter } from '../observe/log-writer.js';
import { Activity } from './activity.js';
import { unpackRefusal } from './forward-auth/packed-refusal.js';
import { readQuestion } from './forward-auth/question.js';
import { Reply } from './forward-auth/reply.js';
import { OpenStreams } from './open-streams.js';
import { Passage, type Stage } from './passage.js';
import { FORWARD_AUTH_STAGES, PROXY_STAGES, runPipeline } from './pipeline.js';
import { accessEntryOf, Recorder } from './recorder.js';
import type { Snapshot } from './snapshot.js';

const inNextBatch = batched((work: () => void) => work());

/** A snapshot in service. Its pools and caches are let go when it is replaced and its last request has ended. */
class Tenure {
  private users = 1;

  constructor(
    readonly snapshot: Snapshot,
    readonly accessLog: AccessLog,
  ) {
    snapshot.lease.start();
  }

  enter(): void {
    this.users++;
  }

  leave(): Promise<void> | undefined {
    return --this.users === 0 ? this.snapshot.lease.release() : undefined;
  }
}

/** Handles the requests of one process, on whichever snapshot is live. It knows nothing of listeners or files. */
export class Gateway {
  readonly streams: OpenStreams;
  readonly activity = new Activity();
  private readonly recorder: Recorder;
  private tenure: Tenure;
  private unfinished = 0;

  constructor(
    snapshot: Snapshot,
    private readonly telemetry: Telemetry,
    private readonly logWriter: LogWriter,
  ) {
    this.recorder = new Recorder(telemetry.meter);
    this.streams = new OpenStreams(() => this.snapshot, telemetry);
    this.tenure = this.tenureOf(snapshot);
  }

  get snapshot(): Snapshot {
    return this.tenure.snapshot;
  }

  /** Open streams count too. */
  get requestsInFlight(): number {
    return this.unfinished;
  }

  /** Requests in flight finish on the snapshot that they began with. */
  swap(snapshot: Snapshot): void {
    const old = this.tenure;
    this.tenure = this.tenureOf(snapshot);
    void old.leave();
  }

  async close(): Promise<void> {
    await this.tenure.leave();
  }

  readonly handle: Handler = (incoming, response, upgradeHead) => {
    const { snapshot } = this;
    const request = snapshot.arrivals.requestOf(incoming);
    const exchange = new Exchange(requestIdOf(request), request, incoming, response, snapshot.style, upgradeHead);
    this.run(PROXY_STAGES, exchange);
  };

  /** Forward-auth: decides a request that another proxy describes. */
  readonly answerProxy: Handler = (incoming, response) => {
    const { snapshot } = this;
    if (unpackRefusal(incoming, response, snapshot)) return;
    const question = readQuestion(incoming, snapshot);
    this.run(FORWARD_AUTH_STAGES, new Reply(randomUUID(), question, incoming, response, snapshot.style));
  };

  private run<E extends Exchange>(stages: readonly Stage<Passage<E>>[], exchange: E): void {
    const { tenure } = this;
    const { snapshot, accessLog } = tenure;
    const passage = new Passage(exchange, snapshot, this.streams.add);
    tenure.enter();
    this.unfinished++;
    exchange.response.on('close', () => {
      this.unfinished--;
      this.recorder.record(passage);
      if (snapshot.settings.admin.token) this.activity.record(passage);
      if (accessLog.enabled) accessLog.write(accessEntryOf(passage));
      void tenure.leave();
    });
    inNextBatch(() => {
      if (exchange.isOver) return;
      void attempt(
        () => runPipeline(stages, passage),
        (error) => this.onFault(exchange, error),
      );
    });
  }

  readonly onMalformed: OnRefused = (refusal, { remoteAddress: peer }, cause) => {
    this.telemetry.log.throttled.warn('a request could not be read', { code: refusal.code, cause, peer });
    this.recorder.recordMalformed(refusal);
    if (this.snapshot.settings.admin.token) this.activity.recordMalformed(refusal);
  };

  private onFault(exchange: Exchange, error: unknown): void {
    const stack = error instanceof Error ? error.stack : undefined;
    this.telemetry.log.throttled.error('a request could not be handled', { requestId: exchange.id, stack });
    try {
      exchange.refuse(INTERNAL_ERROR, messageOf(error));
    } catch {
      exchange.response.destroy();
    }
  }

  private tenureOf(snapshot: Snapshot): Tenure {
    return new Tenure(snapshot, new AccessLog(this.logWriter, snapshot.settings.log));
  }
}

const PLAIN_ID = /^[\w.:=+/@-]{1,128}$/;

/** A trusted proxy's id is kept, so that one id runs through all the logs. */
function requestIdOf(request: Request): string {
  const given = request.client.viaTrustedProxy ? request.header('x-request-id') : undefined;
  return given !== undefined && PLAIN_ID.test(given) ? given : randomUUID();
}

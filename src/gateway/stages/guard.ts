// Guards the request, and sets up the guarding of its answer.
import { messageOf, Unavailable } from '../../core/errors.js';
import type { Receiver } from '../../http/exchange.js';
import { REQUEST_TIMEOUT } from '../../http/limits.js';
import { INTERNAL_ERROR, Refused, refusal } from '../../http/refusal.js';
import { denialFor } from '../../policy/decide.js';
import { ACCESS_DENIED, type Denial, type Grant } from '../../policy/decision.js';
import { type ResponseDuties, responseDutiesOf, type Watch } from '../../protect/guards/duties.js';
import { responseDenied } from '../../protect/guards/guard-answer.js';
import { guardRequest, type RequestWorkspace, readForExpressions } from '../../protect/guards/guard-request.js';
import { type GuardOutcome, readsAnswer } from '../../protect/guards/guards.js';
import { askingForWholeBody, withoutDigests } from '../../protect/guards/headers.js';
import {
  type AnswerWatch,
  guardingReceiver,
  observingReceiver,
  streamingReceiver,
} from '../../protect/guards/receivers.js';
import { hasGuards, type Obligations } from '../obligations.js';
import type { DONE, Passage, Stage } from '../passage.js';

const WEBSOCKET_GUARDED = refusal(403, 'websocket_guarded', 'This path does not take WebSocket connections.');

export const guard: Stage = (passage) => {
  const { shadow, snapshot } = passage;
  const grants = snapshot.settings.shadow && shadow?.outcome === 'allow' ? shadow.grants : passage.grants;
  return grants.some(isGuarded) ? new Guarding(passage, grants.filter(isGuarded)).run() : undefined;
};

const isGuarded = ({ rule }: Grant<Obligations>) => hasGuards(rule);

function watchesOf(grants: readonly Grant<Obligations>[]): Watch[] {
  return grants.flatMap(({ rule: { obligations }, scope }) =>
    obligations?.guards ? { guards: obligations.guards, scope } : [],
  );
}

/** Whether guards would keep a WebSocket or an event stream from opening now. */
export async function guardsForbidStream(
  grants: readonly Grant<Obligations>[],
  isWebSocket: boolean,
): Promise<boolean> {
  const watches = watchesOf(grants);
  return watches.length > 0 && (isWebSocket || (await responseDutiesOf(watches)) !== undefined);
}

class Guarding implements RequestWorkspace, AnswerWatch {
  readonly exchange;
  readonly maxBytes;
  readonly replaceErrors;
  private readonly watches: readonly Watch[];

  constructor(
    private readonly passage: Passage,
    private readonly grants: readonly Grant<Obligations>[],
  ) {
    this.exchange = passage.exchange;
    this.maxBytes = passage.snapshot.settings.limits.inspectedBody;
    this.watches = watchesOf(grants);
    this.replaceErrors = this.watches.some(({ guards }) => guards.response?.replaceErrors);
  }

  get account() {
    return this.passage.account;
  }

  async run(): Promise<typeof DONE | undefined> {
    try {
      await this.prepare();
      return undefined;
    } catch (error) {
      // What is left of a stalled upload cannot be forwarded, in shadow mode either.
      const isRefused = error instanceof Refused && error.refusal !== REQUEST_TIMEOUT;
      if (!isRefused && !(error instanceof Unavailable)) throw error;
      return this.deny(error, 'request_refused');
    }
  }

  async readBody(extent: 'all' | 'fields'): Promise<void> {
    const body = await this.passage.readBody(extent);
    // Under a `_method`, a rule sees a copy of the request.
    for (const { scope } of this.watches) scope.request.body = body;
  }

  isAbandoned(): boolean {
    return this.exchange.isOver;
  }

  report(outcome: GuardOutcome): void {
    this.passage.guarded = (this.passage.guarded ?? new Set()).add(outcome);
  }

  fail(error: unknown): void {
    const isDenied = error instanceof Refused && error.refusal === ACCESS_DENIED;
    if (error instanceof Refused || error instanceof Unavailable) {
      this.deny(error, isDenied ? 'response_denied' : 'response_refused');
    } else this.exchange.refuse(INTERNAL_ERROR, `the answer could not be guarded: ${messageOf(error)}`);
  }

  private async prepare(): Promise<void> {
    const { passage, watches } = this;
    const { request } = passage;
    if (this.exchange.upgradeHead) throw new Refused(WEBSOCKET_GUARDED, 'guards cannot see into a WebSocket');
    for (const watch of watches) await readForExpressions(request, watch, this);
    const duties = await responseDutiesOf(watches);
    // The backend need not act on a request whose answer this caller can never have.
    if (duties?.access.some(({ condition }) => !condition)) throw responseDenied();
    const { target, body } = await guardRequest(request, watches, this);
    if (target !== undefined || body) this.report('request_filtered');
    if (passage.snapshot.settings.shadow) {
      passage.changes = { receiver: observingReceiver(this, duties) };
      return;
    }
    const headers = body ? withoutDigests(request.headers) : request.headers;
    passage.changes = {
      // Only the body tells whether the headers may be shown, and how long it is once guarded.
      method: duties && request.method === 'HEAD' ? 'GET' : undefined,
      target,
      body,
      headers: duties ? askingForWholeBody(headers, request.method) : headers,
      receiver: this.receiverFor(duties),
    };
  }

  private receiverFor(duties: ResponseDuties | undefined): Receiver | undefined {
    if (duties) return guardingReceiver(this, duties);
    const isPersonal = this.watches.some(({ guards }) => readsAnswer(guards));
    return isPersonal || this.replaceErrors ? streamingReceiver(this, isPersonal) : undefined;
  }

  private deny(error: Refused | Unavailable, outcome: GuardOutcome): typeof DONE | undefined {
    this.report(outcome);
    const denial: Denial<Obligations> = denialFor(error, this.grants.at(-1)?.rule, this.passage.caller);
    return this.passage.deny(error instanceof Refused ? { ...denial, reason: 'guard_refused' } : denial);
  }
}

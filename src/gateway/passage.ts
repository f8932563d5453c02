import type { Eventually } from '../core/eventually.js';
import { bodyFormatOf } from '../http/body-format.js';
import type { Exchange } from '../http/exchange.js';
import type { HeaderList } from '../http/header-list.js';
import type { Account } from '../http/memory-budget.js';
import { readBody } from '../http/read-body.js';
import type { Body, Request } from '../http/request.js';
import type { Identified, SentSession } from '../identity/identification.js';
import { ANONYMOUS, type Caller, type Decision, type Denial, type Grant } from '../policy/decision.js';
import type { Selection } from '../policy/rules/table.js';
import type { GuardOutcome } from '../protect/guards/guards.js';
import type { Outgoing } from '../proxy/forwarder.js';
import type { Obligations } from './obligations.js';
import type { Route } from './routes.js';
import type { Snapshot } from './snapshot.js';

/** What a stage gives when it has dealt with the request, so that no later stage runs. */
export const DONE = true;

export type Stage<P extends Passage = Passage> = (passage: P) => Eventually<typeof DONE | undefined>;

const NOTHING: readonly never[] = [];
const NO_RULES: Selection<Obligations> = { matches: NOTHING, uncovered: true, differsByMethod: false };

/** An upload that no rule reads is held only this far. A field further on is caught as it streams by. */
const UPLOAD_START_BYTES = 2 ** 20;

/** One request on its way through the pipeline: what the stages so far have found out. */
export class Passage<E extends Exchange = Exchange> {
  readonly request: Request;
  /** Each path that a backend may take the request for. */
  paths: readonly string[] = NOTHING;
  route: Route | undefined;
  selection = NO_RULES;
  identified: Identified | undefined;
  caller: Caller = ANONYMOUS;
  /** Why a credential that the request carries names nobody. */
  rejection: string | undefined;
  /** Sessions that the backend is not to see, as they may be another user's. */
  rivalSessions: readonly SentSession[] | undefined;
  /** What is enforced. */
  decision: Decision<Obligations> | undefined;
  /** What would be enforced but for shadow mode. */
  shadow: Decision<Obligations> | undefined;
  /** What guards want sent in place of the request's own. */
  changes: Omit<Outgoing, 'added'> | undefined;
  /** What guards have done, or in shadow mode would have. */
  guarded: Set<GuardOutcome> | undefined;
  private ownAccount: Account | undefined;

  constructor(
    readonly exchange: E,
    readonly snapshot: Snapshot,
    /** Called when the answer turns out to be a WebSocket or an event stream. */
    readonly onLongLived: (passage: Passage) => void,
  ) {
    this.request = exchange.request;
  }

  /** The rules whose obligations apply. */
  get grants(): readonly Grant<Obligations>[] {
    return this.decision?.outcome === 'allow' ? this.decision.grants : NOTHING;
  }

  /** For the memory that inspecting this request and its answer takes. */
  get account(): Account {
    this.ownAccount ??= this.snapshot.budget.accountOf(this.exchange.response, this.caller.principal !== undefined);
    return this.ownAccount;
  }

  /** Sets `request.body`, reading no more than once unless more is wanted than was read. */
  async readBody(extent: 'all' | 'fields' = 'all'): Promise<Body> {
    const { request } = this;
    const { inspectedBody, bodyIdle } = this.snapshot.settings.limits;
    const startWillDo = extent === 'fields' && bodyFormatOf(request) === 'multipart';
    const maxBytes = startWillDo ? Math.min(UPLOAD_START_BYTES, inspectedBody) : inspectedBody;
    if (!request.body || (request.body.partial && request.body.bytes.length <= maxBytes)) {
      request.body = await readBody(this.exchange, { maxBytes, idleMs: bodyIdle, account: this.account });
    }
    return request.body;
  }

  /** Answers with a denial. In shadow mode it is only recorded, and the request goes on. */
  deny(denial: Denial<Obligations>, headers?: HeaderList): typeof DONE | undefined {
    if (!this.snapshot.settings.shadow) return this.refuse(denial, headers);
    if (this.shadow?.outcome !== 'deny') this.shadow = denial;
    return undefined;
  }

  /** Answers with a denial, in shadow mode too: for a request that cannot be forwarded at all. */
  refuse(denial: Denial<Obligations>, headers?: HeaderList): typeof DONE {
    this.decision = denial;
    const cause = denial.cause ?? this.rejection;
    if (headers) this.exchange.refuse(denial.refusal, cause, headers);
    else this.snapshot.denied.answer(this.exchange, denial.refusal, cause);
    return DONE;
  }
}

// The last stage: metrics and the access log, once the answer has ended.
import type { Counter, Histogram, Meter, Metric } from '../core/telemetry.js';
import type { AccessEntry } from '../observe/access-log.js';
import { traceIdOf } from '../observe/trace-id.js';
import type { Passage } from './passage.js';

/** nginx's code for a client that left before any answer. */
const CLIENT_LEFT = 499;
/** `none`: the gateway answered by itself and no rule had a say, as for a preflight. */
const DECISIONS = ['allow', 'deny', 'none'] as const;

type DecisionLabel = (typeof DECISIONS)[number];

export class Recorder {
  private readonly requests: Metric<'rule' | 'decision' | 'status', Counter>;
  private readonly refusals: Metric<'code', Counter>;
  private readonly shadowDecisions: Metric<'rule' | 'decision', Counter>;
  private readonly guardOutcomes: Metric<'rule' | 'outcome', Counter>;
  private readonly duration: Histogram;
  /** By rule, then by status and decision. */
  private readonly requestSeries = new Map<string, Map<number, Counter>>();

  constructor(meter: Meter) {
    this.requests = meter.counter({
      name: 'gatehouse_requests_total',
      help: 'Requests, by the rule that decided, the decision and the status of the answer.',
      labels: ['rule', 'decision', 'status'],
    });
    this.refusals = meter.counter({
      name: 'gatehouse_refusals_total',
      help: "Requests that the gateway answered in the backend's place, by error code.",
      labels: ['code'],
    });
    this.shadowDecisions = meter.counter({
      name: 'gatehouse_shadow_decisions_total',
      help: 'Decisions that were recorded and not enforced.',
      labels: ['rule', 'decision'],
    });
    this.guardOutcomes = meter.counter({
      name: 'gatehouse_guard_outcomes_total',
      help: 'What guards did to requests and answers, or would have done in shadow mode.',
      labels: ['rule', 'outcome'],
    });
    this.duration = meter
      .histogram({
        name: 'gatehouse_request_duration_seconds',
        help: 'From the arrival of a request to the end of its answer.',
        buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60],
      })
      .series({});
  }

  record(passage: Passage): void {
    const { exchange, decision, shadow } = passage;
    this.count(decision?.rule?.id ?? '', decisionOf(passage), statusOf(passage));
    this.duration.observe((performance.now() - exchange.startedAt) / 1000);
    if (exchange.refusal) this.refusals.series({ code: exchange.refusal.code }).add();
    if (shadow) this.shadowDecisions.series({ rule: shadow.rule?.id ?? '', decision: shadow.outcome }).add();
    if (!passage.guarded) return;
    const rule = (decision ?? shadow)?.rule?.id ?? '';
    for (const outcome of passage.guarded) this.guardOutcomes.series({ rule, outcome }).add();
  }

  /** For what is not well-formed HTTP, and so never becomes a request. */
  recordMalformed({ status, code }: { readonly status: number; readonly code: string }): void {
    this.count('', 'deny', status);
    this.refusals.series({ code }).add();
  }

  private count(rule: string, decision: DecisionLabel, status: number): void {
    let ofRule = this.requestSeries.get(rule);
    if (!ofRule) {
      ofRule = new Map();
      this.requestSeries.set(rule, ofRule);
    }
    const key = status * DECISIONS.length + DECISIONS.indexOf(decision);
    let series = ofRule.get(key);
    if (!series) {
      series = this.requests.series({ rule, decision, status: String(status) });
      ofRule.set(key, series);
    }
    series.add();
  }
}

function decisionOf({ decision, shadow }: Passage): DecisionLabel {
  return decision?.outcome ?? (shadow ? 'allow' : 'none');
}

function statusOf({ exchange: { response } }: Passage): number {
  return response.headersSent || response.statusCode === 101 ? response.statusCode : CLIENT_LEFT;
}

export function accessEntryOf(passage: Passage): AccessEntry {
  const { exchange, request, decision, shadow, caller } = passage;
  return {
    requestId: exchange.id,
    method: request.method,
    host: request.host,
    // A target that is not a path may be a URL with a password in it.
    path: request.rawPath[0] === '/' ? request.rawPath : '',
    status: statusOf(passage),
    durationMs: performance.now() - exchange.startedAt,
    upstreamMs: exchange.upstreamMs,
    client: request.client.address,
    user: caller.principal?.name,
    authorities: caller.principal?.authorities,
    identity: passage.identified?.kind,
    decision: decisionOf(passage),
    rule: decision?.rule?.id,
    reason: decision?.reason ?? (shadow && 'shadow_mode'),
    code: exchange.refusal?.code,
    cause: exchange.cause ?? passage.rejection,
    shadow: shadow && { decision: shadow.outcome, rule: shadow.rule?.id, reason: shadow.reason },
    guards: passage.guarded && [...passage.guarded],
    traceId: traceIdOf(request.header('traceparent')),
  };
}

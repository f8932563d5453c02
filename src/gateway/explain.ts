// Why a request is allowed or denied: which rules were tried, and what each part of their expressions came to.
import { messageOf } from '../core/errors.js';
import type { Request } from '../http/request.js';
import { scopeOf } from '../policy/decide.js';
import type { Caller } from '../policy/decision.js';
import type { Step } from '../policy/expressions/expression.js';
import type { Rule } from '../policy/rules/rule.js';
import type { Match } from '../policy/rules/table.js';
import { type Assessment, assess } from './assess.js';
import { type NamedObligation, nameObligations } from './obligations.js';
import type { Snapshot } from './snapshot.js';

export interface TriedRule {
  readonly rule: string;
  readonly source: string;
  readonly pattern: string;
  /** The reading of the request that it was tried on. */
  readonly method: string;
  readonly path: string;
  readonly match: 'exact' | 'near';
  readonly result: 'allows' | 'denies' | 'other_method' | 'shadow' | 'not_reached';
  readonly evaluation?: Step;
}

export interface Explanation {
  readonly outcome: 'allow' | 'deny';
  /** For an allowed request 200, though the backend has the last word. */
  readonly status: number;
  readonly reason: string;
  readonly rule: string | null;
  readonly code?: string;
  readonly cause?: string | undefined;
  readonly user: string | null;
  readonly authorities: readonly string[];
  readonly upstream: readonly string[];
  readonly rules: readonly TriedRule[];
  /** What the gateway would still do to an allowed request and its answer. */
  readonly obligations: readonly NamedObligation[];
  /** What shadow rules would make of it, where one matches. */
  readonly shadow?: { readonly outcome: string; readonly reason: string; readonly rule: string | null };
  /** False when the whole gateway is in shadow mode, and so forwards the request whatever the outcome. */
  readonly enforced: boolean;
}

export async function explain(snapshot: Snapshot, request: Request, caller: Caller): Promise<Explanation> {
  const assessment = await assess(snapshot, request, caller);
  const { decision, route } = assessment;
  const rules = await triedRules(snapshot, request, assessment);
  const refusal = decision.outcome === 'deny' ? snapshot.denied.refusalFor(decision.refusal) : undefined;
  const isOwn = snapshot.endpoints.serves(request);
  const shadow = rules.some(({ result }) => result === 'shadow')
    ? (await assess(snapshot, request, caller, { withShadowRules: true })).decision
    : undefined;
  return {
    outcome: isOwn ? 'allow' : decision.outcome,
    status: isOwn || !refusal ? 200 : refusal.status,
    reason: isOwn ? 'own_endpoint' : decision.reason,
    rule: decision.rule?.id ?? null,
    ...(decision.outcome === 'deny' && !isOwn && { code: refusal?.code, cause: decision.cause }),
    user: caller.principal?.name ?? null,
    authorities: caller.principal?.authorities ?? [],
    upstream: route?.settings.upstream.map((url) => url.origin + url.pathname.replace(/\/$/, '')) ?? [],
    rules,
    obligations: decision.outcome === 'allow' ? await nameObligations(decision.grants) : [],
    ...(shadow && { shadow: { outcome: shadow.outcome, reason: shadow.reason, rule: shadow.rule?.id ?? null } }),
    enforced: !snapshot.settings.shadow,
  };
}

async function triedRules({ table }: Snapshot, request: Request, { paths, selection, caller }: Assessment) {
  const tried: TriedRule[] = [];
  for (const path of selection ? paths : []) {
    let isSettled = false;
    for (const { value, pattern, exact } of table.candidates(request.host, path)) {
      const rule = value.item;
      const match = exact ? 'exact' : 'near';
      const entry = {
        rule: rule.id,
        source: String(rule.place),
        pattern: pattern.text,
        method: request.method,
        path,
        match,
      } as const;
      const uses = selection?.matches.filter((m) => m.rule === rule && m.pattern === pattern && m.path === path) ?? [];
      if (uses.length === 0) tried.push({ ...entry, result: isSettled ? 'not_reached' : whySkipped(rule, request) });
      for (const use of uses) {
        const evaluation = await evaluationOf(use, request, caller);
        tried.push({
          ...entry,
          method: use.method,
          result: evaluation.result === true ? 'allows' : 'denies',
          evaluation,
        });
        isSettled ||= use.exact && use.method === request.method;
      }
    }
  }
  return tried;
}

function whySkipped(rule: Rule, request: Request): TriedRule['result'] {
  return rule.methods?.has(request.method) === false ? 'other_method' : 'shadow';
}

async function evaluationOf(match: Match<unknown>, request: Request, caller: Caller): Promise<Step> {
  const { access } = match.rule;
  try {
    return await access.explain(scopeOf(match, request, caller));
  } catch (error) {
    return { source: access.source, error: `in vars: ${messageOf(error)}`, parts: [] };
  }
}

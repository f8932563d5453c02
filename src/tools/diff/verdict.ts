// What one configuration makes of one request, and how two such verdicts differ.
import { assess } from '../../gateway/assess.js';
import {
  type CallerDescription,
  describedPrincipal,
  describedRequest,
  type RequestDescription,
} from '../../gateway/described-request.js';
import type { Match } from '../../policy/rules/table.js';
import type { Destination, Side } from './side.js';

export interface Answer {
  readonly outcome: 'allow' | 'deny';
  readonly status: number;
  readonly reason: string;
  readonly rule: string | null;
  readonly source: string | null;
}

/** What applies to a request that is allowed. */
export interface Terms {
  readonly obligations: ReadonlyMap<string, string>;
  readonly destination: Destination | undefined;
}

export interface Verdict {
  readonly answer: Answer;
  readonly terms: Terms;
  /** The pattern that a change is told by: that of the rule that refused, or of the topmost that allowed. */
  readonly topic: string;
}

export type Effect = 'gains' | 'loses' | 'changes';

export async function verdictOf(
  side: Side,
  { request, caller }: { readonly request: RequestDescription; readonly caller: CallerDescription },
  asIfEnforced: boolean,
): Promise<Verdict> {
  const { snapshot } = side;
  const { decision, route, selection } = await assess(
    snapshot,
    describedRequest(request),
    { principal: describedPrincipal(caller) },
    { withShadowRules: asIfEnforced },
  );
  const destination = side.destinationOf(route);
  if (route && !side.enforces(asIfEnforced)) {
    const answer = { outcome: 'allow', status: 200, reason: 'shadow_mode', rule: null, source: null } as const;
    return { answer, terms: termsOf(side, [], destination), topic: '' };
  }
  const { outcome, reason, rule } = decision;
  const matches = selection?.matches ?? [];
  const match = outcome === 'allow' ? matches[0] : matches.find((one) => one.rule === rule);
  const status = decision.outcome === 'allow' ? 200 : snapshot.denied.refusalFor(decision.refusal).status;
  return {
    answer: { outcome, status, reason, rule: rule?.id ?? null, source: rule ? String(rule.place) : null },
    terms: termsOf(side, matches, destination),
    topic: match ? `${match.rule.id} ${match.pattern.text}` : reason,
  };
}

export function termsOf(side: Side, matches: readonly Match<unknown>[], destination: Destination | undefined): Terms {
  const forms = new Map<string, Set<string>>();
  for (const { rule, pattern } of matches) {
    for (const [key, form] of Object.entries(side.meaningOf(rule, pattern).obligations)) {
      forms.set(key, (forms.get(key) ?? new Set<string>()).add(form));
    }
  }
  if (matches.some(({ rule }) => rule.identify)) forms.delete('identify');
  return { obligations: new Map([...forms].map(([key, all]) => [key, [...all].sort().join()])), destination };
}

/** As in "`response` is removed". A route that merely has a new address is the same route. */
export function changedTerms(before: Terms, after: Terms): string[] {
  const changes = [...new Set([...before.obligations.keys(), ...after.obligations.keys()])].flatMap((key) => {
    const [old, next] = [before.obligations.get(key), after.obligations.get(key)];
    if (old === next) return [];
    return `\`${key === 'identify' ? 'identify: false' : key}\` ${old ? (next ? 'differs' : 'is removed') : 'is added'}`;
  });
  const [from, to] = [before.destination, after.destination];
  if (from?.rewriting !== to?.rewriting) changes.push('the backend gets another path');
  const isAnother = from?.reach !== to?.reach || from?.allServers?.has(to?.servers ?? '');
  if (from?.servers !== to?.servers && isAnother) changes.push('it goes to another backend');
  return changes;
}

export function effectOf(before: Verdict, after: Verdict): Effect | undefined {
  if (before.answer.outcome !== after.answer.outcome) return after.answer.outcome === 'allow' ? 'gains' : 'loses';
  return after.answer.outcome === 'allow' && changedTerms(before.terms, after.terms).length > 0 ? 'changes' : undefined;
}

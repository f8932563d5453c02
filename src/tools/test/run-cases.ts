import { assess } from '../../gateway/assess.js';
import { describedPrincipal, describedRequest } from '../../gateway/described-request.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import type { Rule } from '../../policy/rules/rule.js';
import type { Case } from './cases.js';

interface Answer {
  readonly outcome: 'allow' | 'deny';
  readonly status: number;
  readonly reason: string;
  readonly rule: string | null;
  readonly cause?: string | undefined;
}

export interface CaseResult {
  readonly ok: boolean;
  readonly name: string | undefined;
  readonly source: string;
  readonly request: string;
  readonly user: string | null;
  readonly expected: { readonly answer: string; readonly rule: string | undefined };
  readonly actual: Answer;
}

export interface TestReport {
  readonly passed: number;
  readonly failed: number;
  readonly cases: readonly CaseResult[];
  readonly rules: number;
  readonly unreached: readonly { readonly rule: string; readonly source: string }[];
}

export async function runCases(
  snapshot: Snapshot,
  cases: readonly Case[],
  withShadowRules: boolean,
): Promise<TestReport> {
  const rules = snapshot.table.rules.filter(({ shadow }) => withShadowRules || !shadow);
  const unreached = new Set<Rule>(rules);

  async function answerTo({ request: description, caller }: Case): Promise<Answer> {
    const request = describedRequest(description);
    const { decision } = await assess(
      snapshot,
      request,
      { principal: describedPrincipal(caller) },
      { withShadowRules },
    );
    if (snapshot.endpoints.serves(request))
      return { outcome: 'allow', status: 200, reason: 'own_endpoint', rule: null };
    const { outcome, reason, rule } = decision;
    const answer = { outcome, reason, rule: rule?.id ?? null };
    if (rule) unreached.delete(rule);
    if (decision.outcome === 'allow') return { ...answer, status: 200 };
    return { ...answer, status: snapshot.denied.refusalFor(decision.refusal).status, cause: decision.cause };
  }

  const results: CaseResult[] = [];
  for (const testCase of cases) {
    const { name, place, request, caller, expect, rule } = testCase;
    const actual = await answerTo(testCase);
    results.push({
      ok: fits(actual, expect) && (rule === undefined || rule === actual.rule),
      name,
      source: String(place),
      request: `${request.method} ${request.url}`,
      user: describedPrincipal(caller)?.name ?? null,
      expected: { answer: expect, rule },
      actual,
    });
  }
  const passed = results.filter(({ ok }) => ok).length;
  return {
    passed,
    failed: results.length - passed,
    cases: results,
    rules: rules.length,
    unreached: [...unreached].map(({ id, place }) => ({ rule: id, source: String(place) })),
  };
}

/** An outage refuses everyone, and so shows nothing about a rule. */
function fits({ outcome, status, reason }: Answer, expected: string): boolean {
  return expected === String(status) || (expected === outcome && reason !== 'unavailable');
}

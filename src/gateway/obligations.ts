// What a rule asks of the gateway besides a verdict.
import { attempt } from '../core/eventually.js';
import { boolean } from '../core/scalars.js';
import { defaulted, type ObjectOf, optional } from '../core/schema.js';
import type { Grant } from '../policy/decision.js';
import type { Rule } from '../policy/rules/rule.js';
import type { SourceContext } from '../policy/rules/source.js';
import { compileGuards } from '../protect/guards/compile.js';
import { verdictWithoutData } from '../protect/guards/condition.js';
import type { Guards } from '../protect/guards/guards.js';
import { guardFields } from '../protect/guards/settings.js';
import { createRateLimit, type RateLimit, rateLimitSchema } from '../protect/rate-limit.js';

export const obligationFields = {
  requireHttps: defaulted(boolean(), false, 'Redirects a request that came over plain HTTP to HTTPS.'),
  rateLimit: optional(rateLimitSchema, 'How often one caller may make the requests that this rule allows.'),
  ...guardFields,
};

interface SomeObligations {
  readonly requireHttps: boolean;
  readonly rateLimit: RateLimit | undefined;
  readonly guards: Guards | undefined;
}

/** Undefined for most rules, which then pay nothing. */
export type Obligations = SomeObligations | undefined;

export function compileObligations(
  settings: ObjectOf<typeof obligationFields>,
  rule: Rule,
  context: SourceContext,
): Obligations {
  const { requireHttps, rateLimit } = settings;
  const guards = compileGuards(settings, rule, context);
  if (!requireHttps && !rateLimit && !guards) return undefined;
  return { requireHttps, rateLimit: rateLimit && createRateLimit(rateLimit, rule.id, context.store, context), guards };
}

/** Guards read or change the request and its answer, so only a gateway that forwards the request can honour them. */
export function hasGuards({ obligations }: Rule<Obligations>): boolean {
  return obligations?.guards !== undefined;
}

export interface NamedObligation {
  readonly rule: string;
  /** Such as `rateLimit` or `response.mask $..iban`. */
  readonly obligation: string;
}

/** For reports. A guard that lets everything through for this caller is left out. */
export async function nameObligations(grants: readonly Grant<Obligations>[]): Promise<NamedObligation[]> {
  const named = new Map<string, NamedObligation>();
  for (const { rule, scope } of grants) {
    const { requireHttps, rateLimit, guards } = rule.obligations ?? {};
    const add = (obligation: string) => named.set(`${rule.place} ${obligation}`, { rule: rule.id, obligation });
    if (requireHttps) add('requireHttps');
    if (rateLimit) add('rateLimit');
    for (const { text, condition } of guards?.descriptions ?? []) {
      const isExempt =
        condition &&
        attempt(
          () => verdictWithoutData(condition, scope),
          () => false,
        );
      if (!(await isExempt)) add(text);
    }
  }
  return [...named.values()];
}

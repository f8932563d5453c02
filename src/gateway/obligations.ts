// What a rule asks of the gateway besides a verdict.
import { boolean } from '../core/scalars.js';
import { defaulted, type ObjectOf, optional } from '../core/schema.js';
import type { Rule } from '../policy/rules/rule.js';
import type { SourceContext } from '../policy/rules/source.js';
import { createRateLimit, type RateLimit, rateLimitSchema } from '../protect/rate-limit.js';

export const obligationFields = {
  requireHttps: defaulted(boolean(), false, 'Redirects a request that came over plain HTTP to HTTPS.'),
  rateLimit: optional(rateLimitSchema, 'How often one caller may make the requests that this rule allows.'),
};

interface SomeObligations {
  readonly requireHttps: boolean;
  readonly rateLimit: RateLimit | undefined;
}

/** Undefined for most rules, which then pay nothing. */
export type Obligations = SomeObligations | undefined;

export function compileObligations(
  settings: ObjectOf<typeof obligationFields>,
  rule: Rule,
  context: SourceContext,
): Obligations {
  const { requireHttps, rateLimit } = settings;
  if (!requireHttps && !rateLimit) return undefined;
  return { requireHttps, rateLimit: rateLimit && createRateLimit(rateLimit, rule.id, context.store, context) };
}

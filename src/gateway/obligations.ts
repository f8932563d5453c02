// What a rule asks of the gateway besides a verdict.
import { boolean } from '../core/scalars.js';
import { defaulted, type ObjectOf, optional } from '../core/schema.js';
import type { Rule } from '../policy/rules/rule.js';
import type { SourceContext } from '../policy/rules/source.js';
import { compileGuards } from '../protect/guards/compile.js';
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

// Rules that only a gateway which forwards the request can honour.
import { refusal } from '../../http/refusal.js';
import type { Denial } from '../../policy/decision.js';
import { BODY_NOT_SEEN } from '../../policy/rules/body-needs.js';
import type { Rule } from '../../policy/rules/rule.js';
import type { Selection } from '../../policy/rules/table.js';
import { hasGuards, type Obligations } from '../obligations.js';

const GUARD_NOT_APPLIED = refusal(403, 'guard_not_applied', 'Access depends on a check that cannot be made here.');

export function readsBody({ inputs }: Rule): boolean {
  return inputs.has('body') || inputs.has('form');
}

export function blindDenial({ matches }: Selection<Obligations>): Denial<Obligations> | undefined {
  const rule = matches.find(({ rule }) => readsBody(rule) || hasGuards(rule))?.rule;
  if (!rule) return undefined;
  const [refusal, cause] = readsBody(rule)
    ? [BODY_NOT_SEEN, 'the rule reads the body, which forward-auth cannot see']
    : [GUARD_NOT_APPLIED, 'the rule has guards, which forward-auth cannot apply'];
  return { outcome: 'deny', reason: 'guard_refused', rule, refusal, cause };
}

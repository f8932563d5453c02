// When a decision needs the request's body, and when the body at hand will not do.
import { type BodyFormat, bodyFormatOf, isForm, UNSUPPORTED_BODY } from '../../http/body-format.js';
import { BODY_TOO_LARGE, Refused, refusal } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import type { Rule } from './rule.js';

export const BODY_NOT_SEEN = refusal(403, 'body_not_seen', 'Access depends on a body that the gateway cannot see.');

/** `fields`: no rule reads the form, but a field in it could pass for a parameter of the query. */
export type BodyNeed = 'all' | 'fields' | 'none';

/** A rule, or its guards. */
type Reader = Pick<Rule, 'inputs'>;

export function readsParameters({ inputs }: Reader): boolean {
  return inputs.has('query') || inputs.has('form') || inputs.has('body');
}

export function bodyNeedOf({ inputs }: Reader, format: BodyFormat): BodyNeed {
  if (format === 'json') return inputs.has('body') ? 'all' : 'none';
  if (!isForm(format)) return 'none';
  if (inputs.has('form')) return 'all';
  return inputs.has('query') ? 'fields' : 'none';
}

/** Throws `Refused` unless the rule can see all that it must of the body. */
export function checkBodyFor(rule: Reader, request: Request): void {
  const format = bodyFormatOf(request);
  const need = bodyNeedOf(rule, format);
  // Many backends read a body whatever its type says, so a rule that reads one type accepts no other.
  if (format !== 'none' && need !== 'all' && (rule.inputs.has('form') || rule.inputs.has('body'))) {
    throw new Refused(UNSUPPORTED_BODY, 'the rule reads a body of another type');
  }
  if (need === 'none') return;
  if (!request.body) throw new Refused(BODY_NOT_SEEN);
  if (request.body.failure) throw request.body.failure;
  if (need === 'all' && request.body.partial) {
    throw new Refused(BODY_TOO_LARGE, 'the body is larger than limits.inspectedBody');
  }
}

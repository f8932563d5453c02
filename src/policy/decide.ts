// The one place where a request is allowed or denied. The proxy and every tool call it.
import { messageOf, Unavailable } from '../core/errors.js';
import { after, attempt, type Eventually, firstAnswer } from '../core/eventually.js';
import { Refused, UNAVAILABLE } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { ACCESS_DENIED, type Caller, type Decision, type Denial, type Grant, NOT_SIGNED_IN } from './decision.js';
import type { Scope } from './expressions/expression.js';
import { checkBodyFor, readsParameters } from './rules/body-needs.js';
import { NO_VARIABLES, type Rule, withVars } from './rules/rule.js';
import type { Match, Selection } from './rules/table.js';

/** Every selected rule must allow the request. Never throws: whatever goes wrong is a denial. */
export function decide<O>(selection: Selection<O>, request: Request, caller: Caller): Eventually<Decision<O>> {
  const { matches, uncovered, differsByMethod } = selection;
  const first = matches.find(isExact);
  if (uncovered || !first) return { outcome: 'deny', reason: 'no_rule', rule: undefined, refusal: ACCESS_DENIED };
  // A form that cannot be read may hide a `_method`.
  if (differsByMethod && request.body?.failure) return denialFor(request.body.failure, first.rule, caller);

  const grants: Grant<O>[] = [];
  const denial = firstAnswer(matches, (match) =>
    attempt(
      () => judge(match, request, caller, grants),
      (error) => denialFor(error, match.rule, caller),
    ),
  );
  return after(denial, (denied) => denied ?? { outcome: 'allow', reason: 'permitted', rule: first.rule, grants });
}

const isExact = (match: Match<unknown>) => match.exact;

function judge<O>(
  match: Match<O>,
  request: Request,
  caller: Caller,
  grants: Grant<O>[],
): Eventually<Denial<O> | undefined> {
  const { rule } = match;
  if (rule.access.constant === false) return { outcome: 'deny', reason: 'denied_to_all', rule, refusal: ACCESS_DENIED };
  // A rule that does not ask who is calling has no need of the session store.
  if (caller.failure && (rule.inputs.has('principal') || rule.inputs.has('outside'))) throw caller.failure;
  if (readsParameters(rule)) checkBodyFor(rule, request);
  const scope = scopeOf(match, request, caller);
  grants.push({ rule, scope });
  return after(rule.access.test(scope), (allowed) => (allowed ? undefined : saidNo(rule, caller)));
}

export function scopeOf({ rule, pattern, path, method }: Match<unknown>, request: Request, caller: Caller): Scope {
  const variables = pattern.variables.length === 0 ? NO_VARIABLES : pattern.capture(path);
  return withVars(rule, { principal: caller.principal, request: request.readAs(method, path), variables });
}

function saidNo<O>(rule: Rule<O>, { principal }: Caller): Denial<O> {
  return principal
    ? { outcome: 'deny', reason: 'not_permitted', rule, refusal: ACCESS_DENIED }
    : { outcome: 'deny', reason: 'not_signed_in', rule, refusal: NOT_SIGNED_IN };
}

export function denialFor<O>(error: unknown, rule: Rule<O> | undefined, caller: Caller): Denial<O> {
  const denial = { outcome: 'deny', rule, cause: messageOf(error) } as const;
  if (error instanceof Unavailable) return { ...denial, reason: 'unavailable', refusal: UNAVAILABLE };
  if (error instanceof Refused) return { ...denial, reason: 'bad_request', refusal: error.refusal };
  return { ...denial, reason: 'expression_error', refusal: caller.principal ? ACCESS_DENIED : NOT_SIGNED_IN };
}

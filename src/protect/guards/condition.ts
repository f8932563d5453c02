// How guards ask their expressions.
import { Unavailable } from '../../core/errors.js';
import { after, attempt, type Eventually } from '../../core/eventually.js';
import type { Value } from '../../core/value.js';
import { Refused } from '../../http/refusal.js';
import { EvaluationError, type Expression, type Scope } from '../../policy/expressions/expression.js';

/** An error counts as false. An outage or an ambiguous request ends the exchange instead. */
export function holds(expression: Expression, scope: Scope): Eventually<boolean> {
  return attempt(() => expression.test(scope), asFalse);
}

function asFalse(error: unknown): false {
  if (error instanceof Refused || error instanceof Unavailable) throw error;
  return false;
}

export function scopeWith(scope: Scope, filterObject: Value, returnObject: Value = null): Scope {
  return { principal: scope.principal, request: scope.request, variables: scope.variables, filterObject, returnObject };
}

const NOT_YET = new EvaluationError('the body is not there yet');

/**
 * The verdict, if the expression comes to one without looking at the data, as `hasRole('ADMIN') or filterObject.mine`
 * does for an administrator.
 */
export function verdictWithoutData(expression: Expression, scope: Scope): Eventually<boolean | undefined> {
  let hasLooked = false;
  const look = (): never => {
    hasLooked = true;
    throw NOT_YET;
  };
  const blind: Scope = {
    ...scope,
    get filterObject() {
      return look();
    },
    get returnObject() {
      return look();
    },
  };
  return after(holds(expression, blind), (verdict) => (hasLooked ? undefined : verdict));
}

/** How many outside calls one body may have under way. */
const CALLS_AT_ONCE = 8;

/** The items for which `test` does not hold, in order. */
export async function failing<Item>(
  items: readonly Item[],
  test: (item: Item, index: number) => Eventually<boolean>,
): Promise<Item[]> {
  const passed = new Uint8Array(items.length);
  let next = 0;
  async function work(): Promise<void> {
    try {
      while (next < items.length) {
        const index = next++;
        const verdict = test(items[index] as Item, index);
        if (verdict instanceof Promise ? await verdict : verdict) passed[index] = 1;
      }
    } finally {
      next = items.length;
    }
  }
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, work));
  return items.filter((_, index) => !passed[index]);
}

// How guards ask their expressions.
import { Unavailable } from '../../core/errors.js';
import { after, attempt, type Eventually } from '../../core/eventually.js';
import type { Value } from '../../core/value.js';
import { Refused } from '../../http/refusal.js';
import { EvaluationError, type Expression, type Scope } from '../../policy/expressions/expression.js';
import type { Pace } from './workspace.js';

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

/** A look at the clock costs as much as a simple expression. */
const TESTS_PER_LOOK = 32;

/** Runs `test` on the numbers from 0 up to `count`, and tells `onFailure` of each for which it does not hold. */
export async function testEach(
  { count, pace, condition }: { count: number; pace: Pace; condition: Expression | undefined },
  test: (index: number) => Eventually<boolean>,
  onFailure: (index: number) => void,
): Promise<void> {
  let next = 0;
  async function work(): Promise<void> {
    try {
      while (next < count) {
        const index = next++;
        const verdict = test(index);
        const waits = verdict instanceof Promise;
        if (!(waits ? await verdict : verdict)) onFailure(index);
        if (waits || (next % TESTS_PER_LOOK === 0 && pace.isDue)) await pace.pause();
      }
    } finally {
      next = count;
    }
  }
  await (condition?.isAsync ? Promise.all(Array.from({ length: CALLS_AT_ONCE }, work)) : work());
}

import { isList, isMap, member, type Value } from '../../core/value.js';
import { asList, kindOf, spendOnText } from './conversion.js';
import { compareTextToNumber, isNumeric } from './decimal.js';
import { EvaluationError } from './expression.js';
import type { Budget } from './frame.js';
import type { Comparison } from './syntax.js';

export const COMPARISONS: Readonly<Record<Comparison, (a: Value, b: Value, budget: Budget) => boolean>> = {
  '==': equals,
  '!=': (a, b, budget) => !equals(a, b, budget),
  '<': (a, b, budget) => order(a, b, budget) < 0,
  '<=': (a, b, budget) => order(a, b, budget) <= 0,
  '>': (a, b, budget) => order(a, b, budget) > 0,
  '>=': (a, b, budget) => order(a, b, budget) >= 0,
  between(value, range, budget) {
    const [low = null, high = null] = asList(range);
    if (asList(range).length !== 2) throw new EvaluationError('`between` needs a list of two');
    return order(value, low, budget) >= 0 && order(value, high, budget) <= 0;
  },
};

export function equals(a: Value, b: Value, budget: Budget): boolean {
  if (a === null || b === null) return a === b;
  if (typeof a === 'object' && typeof b === 'object') return structuresEqual(a, b, budget);
  return difference(a, b, budget) === 0;
}

export function order(a: Value, b: Value, budget: Budget): number {
  const result = difference(a, b, budget);
  if (!Number.isNaN(result)) return result;
  const isTextAndNumber = [a, b].some(isNumeric) && [a, b].some((value) => typeof value === 'string');
  const what = isTextAndNumber ? 'a number and text that is not plain decimal' : `${kindOf(a)} and ${kindOf(b)}`;
  throw new EvaluationError(`cannot order ${what}`);
}

/** Only its sign counts. NaN when the two have no order. */
function difference(a: Value, b: Value, budget: Budget): number {
  if (typeof a === 'string' && typeof b === 'string') {
    spendOnText(budget, Math.min(a.length, b.length));
    return a === b ? 0 : a < b ? -1 : 1;
  }
  if (isNumeric(a) && isNumeric(b)) return a < b ? -1 : a > b ? 1 : a <= b ? 0 : Number.NaN;
  if (typeof a === 'string' && isNumeric(b)) {
    budget.spend(8 + a.length / 4);
    return compareTextToNumber(a, b);
  }
  if (isNumeric(a) && typeof b === 'string') return -difference(b, a, budget);
  return typeof a === 'boolean' && typeof b === 'boolean' ? Number(a) - Number(b) : Number.NaN;
}

/** Needs no stack, and meets each pair once, since sessions may be deep or cyclic. */
function structuresEqual(first: Value, second: Value, budget: Budget): boolean {
  const met = new Map<Value, Set<Value>>();
  const pairs: [Value, Value | undefined][] = [[first, second]];
  for (const [a, b] of pairs) {
    if (b === undefined) return false;
    if (!isList(a) && !isMap(a)) {
      if (!equals(a, b, budget)) return false;
    } else if (a !== b && !met.get(a)?.has(b)) {
      if (typeof b !== 'object' || b === null || isList(a) !== isList(b)) return false;
      met.set(a, (met.get(a) ?? new Set<Value>()).add(b));
      const size = sizeOf(a, budget);
      if (size !== sizeOf(b, budget)) return false;
      budget.spend(size + 4);
      if (isList(a)) for (const [i, item] of a.entries()) pairs.push([item, asList(b)[i]]);
      else for (const [key, item] of Object.entries(a)) pairs.push([item, member(b, key)]);
    }
  }
  return true;
}

export function sizeOf(collection: object, budget: Budget): number {
  if (isList(collection)) return collection.length;
  const size = Object.keys(collection).length;
  budget.spend(size * 16);
  return size;
}

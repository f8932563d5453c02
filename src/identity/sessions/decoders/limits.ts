// What every decoder may spend on one stored value, and how it gives up.
import type { Value } from '../../../core/value.js';

const MAX_BYTES = 2 ** 20;
const MAX_DEPTH = 200;
/** A reference counts as a value. What it names is shared and never copied, so references cannot multiply work. */
const MAX_VALUES = 100_000;

export type Fault = 'unknown_encoding' | 'truncated' | 'malformed' | 'too_large' | 'too_deep' | 'too_many_values';

/** Its message never quotes the stored value. */
export class Unreadable extends Error {
  override readonly name = 'Unreadable';

  constructor(
    readonly fault: Fault,
    message: string,
  ) {
    super(message);
  }
}

export function malformed(message: string): Unreadable {
  return new Unreadable('malformed', message);
}

export function truncated(): Unreadable {
  return new Unreadable('truncated', 'the value ends too early');
}

function tooDeep(): Unreadable {
  return new Unreadable('too_deep', `the value is nested deeper than ${MAX_DEPTH} levels`);
}

export function checkSize(bytes: number): void {
  if (bytes > MAX_BYTES) throw new Unreadable('too_large', `the value is larger than ${MAX_BYTES} bytes`);
}

export class Budget {
  private values = 0;

  /** Accounts for one value. */
  spend(depth = 0): void {
    if (depth > MAX_DEPTH) throw tooDeep();
    if (++this.values > MAX_VALUES) throw new Unreadable('too_many_values', `it has over ${MAX_VALUES} values`);
  }
}

/** For data that was built without recursion, and so without a budget. */
export function withinLimits(root: Value): Value {
  const budget = new Budget();
  const seen = new Set<Value>();
  const visit = (value: Value, depth: number) => {
    budget.spend(depth);
    if (typeof value !== 'object' || value === null || seen.has(value)) return;
    seen.add(value);
    for (const item of Object.values(value)) visit(item, depth + 1);
  };
  visit(root, 0);
  return root;
}

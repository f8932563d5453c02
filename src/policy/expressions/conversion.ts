// What an operator or a method accepts. The errors name kinds of values, never the values.
import { isList, isMap, type Value } from '../../core/value.js';
import { exactNumberOf, isNumeric, plainDecimalOf } from './decimal.js';
import { EvaluationError } from './expression.js';
import type { Budget } from './frame.js';
import { MAX_DEPTH, MAX_TEXT_LENGTH } from './limits.js';

export function kindOf(value: Value | undefined): string {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'string') return 'text';
  if (typeof value === 'boolean') return 'a boolean';
  return isNumeric(value) ? 'a number' : isList(value) ? 'a list' : 'a map';
}

export function mismatch(expected: string, found: Value | undefined): EvaluationError {
  return new EvaluationError(`expected ${expected} but found ${kindOf(found)}`);
}

export function asBoolean(value: Value): boolean {
  if (typeof value !== 'boolean') throw mismatch('true or false', value);
  return value;
}

export function asText(value: Value | undefined): string {
  if (typeof value === 'string') return value;
  if (isNumeric(value)) return plainDecimalOf(value);
  if (typeof value === 'boolean') return String(value);
  throw mismatch('text', value);
}

export function asList(value: Value | undefined): readonly Value[] {
  if (!isList(value)) throw mismatch('a list', value);
  return value;
}

export function asInteger(value: Value | undefined): number {
  const number = typeof value === 'string' ? exactNumberOf(value) : value;
  if (typeof number !== 'number' || !Number.isInteger(number)) throw mismatch('a whole number', value);
  return number;
}

/** A position from 0 to `last`. */
export function asPosition(value: Value | undefined, last: number): number {
  const position = asInteger(value);
  if (position < 0 || position > last) throw new EvaluationError('an index is out of range');
  return position;
}

export function spendOnText(budget: Budget, length: number): void {
  budget.spend(length / 16);
}

/** Called before text is built. */
export function reserveText(budget: Budget, length: number): void {
  if (length > MAX_TEXT_LENGTH) throw new EvaluationError(`text grows past ${MAX_TEXT_LENGTH} characters`);
  spendOnText(budget, length);
}

/** As Java's `toString` prints it. A value that holds itself is cut short with `...`. */
export function printed(value: Value, budget: Budget, enclosing: readonly Value[] = []): string {
  if (!isList(value) && !isMap(value)) return value === null ? 'null' : asText(value);
  if (enclosing.length === MAX_DEPTH || enclosing.includes(value)) return '...';
  const inside = [...enclosing, value];
  let text = '';
  for (const [key, item] of isList(value) ? value.entries() : Object.entries(value)) {
    const part = `, ${isList(value) ? '' : `${key}=`}${printed(item, budget, inside)}`;
    budget.spend(inside.length);
    reserveText(budget, part.length);
    text += part;
    if (text.length > MAX_TEXT_LENGTH) reserveText(budget, text.length);
  }
  return isList(value) ? `[${text.slice(2)}]` : `{${text.slice(2)}}`;
}

import { simpleName } from './syntax.js';
import { outlineOf, Unknown, type Value } from './values.js';

const MAX_LENGTH = 50_000;

export function operation(left: Value, operator: string | undefined, right: Value, source: string): Value {
  const outline = outlineOf(left) + outlineOf(right);
  return binary(left, operator, right) ?? new Unknown(source, outline.length < MAX_LENGTH ? outline : '#{}');
}

export function unary(operator: string | undefined, operand: Value): Value | undefined {
  if (operator === '!' && typeof operand === 'boolean') return !operand;
  return operator === '-' && typeof operand === 'number' ? -operand : undefined;
}

function binary(left: Value, operator: string | undefined, right: Value): Value | undefined {
  if (typeof left === 'boolean' && typeof right === 'boolean') {
    return operator === '&&' ? left && right : operator === '||' ? left || right : undefined;
  }
  const [a, b] = [left, right].map((value) => orderConstant(value) ?? value);
  if (typeof a === 'number' && typeof b === 'number')
    return operator === '+' ? a + b : operator === '-' ? a - b : undefined;
  const texts = [left, right].map((value) =>
    typeof value === 'string' || typeof value === 'number' ? String(value) : undefined,
  );
  const joined = texts.join('');
  return operator === '+' && !texts.includes(undefined) && joined.length < MAX_LENGTH ? joined : undefined;
}

const ORDERS = new Map([
  ['HIGHEST_PRECEDENCE', -(2 ** 31)],
  ['LOWEST_PRECEDENCE', 2 ** 31 - 1],
  ['BASIC_AUTH_ORDER', 2 ** 31 - 6],
  ['ACCESS_OVERRIDE_ORDER', 2 ** 31 - 8],
]);

/** A number, or one of Spring's constants for `@Order`. */
export function orderConstant(value: Value | undefined): number | undefined {
  return typeof value === 'number'
    ? value
    : value instanceof Unknown
      ? ORDERS.get(simpleName(value.source))
      : undefined;
}

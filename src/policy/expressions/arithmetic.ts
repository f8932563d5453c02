import { exactInteger, type Value } from '../../core/value.js';
import { asPosition, mismatch, printed, reserveText } from './conversion.js';
import { isNumeric, type Numeric } from './decimal.js';
import { EvaluationError } from './expression.js';
import type { Budget } from './frame.js';
import { MAX_DIGITS } from './limits.js';
import type { Arithmetic } from './syntax.js';

/** Java's double, which is not an integer even when it is whole. It exists only between arithmetic operators. */
export class Real {
  constructor(readonly value: number) {}
}

export type Operand = Value | Real;

export function unwrap(operand: Operand): Value {
  return operand instanceof Real ? operand.value : operand;
}

const TOO_LARGE = 10n ** BigInt(MAX_DIGITS);
const tooLarge = () => new EvaluationError(`a number grows past ${MAX_DIGITS} digits`);

const ON_REALS: Readonly<Record<Arithmetic, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '^': (a, b) => a ** b,
};

const ON_INTEGERS: Readonly<Record<Arithmetic, (a: bigint, b: bigint) => bigint>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / divisor(b),
  '%': (a, b) => a % divisor(b),
  '^'(a, b) {
    const estimate = Number(a) ** Number(b);
    if (!(Math.abs(estimate) <= TOO_LARGE)) throw tooLarge();
    return b < 0n || Math.abs(estimate) <= 1 ? BigInt(Math.trunc(estimate)) : a ** b;
  },
};

function divisor(integer: bigint): bigint {
  if (integer === 0n) throw new EvaluationError('division by zero');
  return integer;
}

export function calculate(operator: Arithmetic, a: Operand, b: Operand, budget: Budget): Operand {
  if (operator === '+' && (typeof a === 'string' || typeof b === 'string')) {
    const left = textOf(a, budget);
    const right = textOf(b, budget);
    reserveText(budget, left.length + right.length);
    return left + right;
  }
  if (operator === '*' && typeof a === 'string' && typeof b === 'number') {
    reserveText(budget, a.length * asPosition(b, Number.MAX_SAFE_INTEGER));
    return a.repeat(b);
  }
  const x = numberOf(a);
  const y = numberOf(b);
  if (!isInteger(a) || !isInteger(b)) return new Real(ON_REALS[operator](Number(x), Number(y)));
  budget.spend(2);
  const result = ON_INTEGERS[operator](BigInt(x), BigInt(y));
  if (result >= TOO_LARGE || result <= -TOO_LARGE) throw tooLarge();
  return exactInteger(result);
}

function isInteger(operand: Operand): boolean {
  return typeof operand === 'bigint' || Number.isSafeInteger(operand);
}

function numberOf(operand: Operand): Numeric {
  const value = unwrap(operand);
  if (!isNumeric(value)) throw mismatch('a number', value);
  return value;
}

function textOf(operand: Operand, budget: Budget): string {
  const text = printed(unwrap(operand), budget);
  return operand instanceof Real && Number.isInteger(operand.value) ? `${text}.0` : text;
}

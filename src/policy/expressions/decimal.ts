// Numbers are compared with text digit by digit, so nothing is rounded, however long the text.
import { exactInteger } from '../../core/value.js';
import { MAX_DIGITS } from './limits.js';

export type Numeric = number | bigint;

const PLAIN_DECIMAL = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Not `+1`, `01`, `1e3`, `0x1` or ` 1`, on which backends disagree. */
function isPlainDecimal(text: string): boolean {
  return PLAIN_DECIMAL.test(text);
}

/** The shortest digits that mean this number, with no exponent. */
export function plainDecimalOf(number: Numeric): string {
  const text = String(number);
  const [, sign, first, rest = '', exponent] = /^(-?)(\d)(?:\.(\d+))?e([+-]\d+)$/.exec(text) ?? [];
  if (exponent === undefined) return text;
  const shift = Number(exponent);
  return shift < 0 ? `${sign}0.${'0'.repeat(-shift - 1)}${first}${rest}` : `${sign}${first}${rest.padEnd(shift, '0')}`;
}

/** Negative, zero or positive as the text is below, at or above the number. NaN when they cannot be compared. */
export function compareTextToNumber(text: string, number: Numeric): number {
  if (!isPlainDecimal(text)) return Number.NaN;
  if (typeof number === 'number' && !Number.isFinite(number)) return -number;
  const a = partsOf(text);
  const b = partsOf(plainDecimalOf(number));
  if (a.sign !== b.sign) return a.sign - b.sign;
  if (a.whole.length !== b.whole.length) return a.sign * (a.whole.length - b.whole.length);
  const width = Math.max(a.fraction.length, b.fraction.length);
  const left = a.whole + a.fraction.padEnd(width, '0');
  const right = b.whole + b.fraction.padEnd(width, '0');
  return left === right ? 0 : left < right ? -a.sign : a.sign;
}

function partsOf(decimal: string): { sign: number; whole: string; fraction: string } {
  const isNegative = decimal.startsWith('-');
  const [whole = '', fraction = ''] = decimal.slice(isNegative ? 1 : 0).split('.');
  return { sign: !/[1-9]/.test(decimal) ? 0 : isNegative ? -1 : 1, whole, fraction };
}

/** Undefined unless the text is plain decimal and a number holds it without rounding. */
export function exactNumberOf(text: string): Numeric | undefined {
  if (text.length > MAX_DIGITS || !isPlainDecimal(text)) return undefined;
  const integer = /^(-?\d+)(?:\.0+)?$/.exec(text)?.[1];
  if (integer) return exactInteger(BigInt(integer));
  return compareTextToNumber(text, Number(text)) === 0 ? Number(text) : undefined;
}

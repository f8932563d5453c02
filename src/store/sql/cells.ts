// How column values become plain values, alike for every database.
import { isUtf8 } from 'node:buffer';
import { exactInteger } from '../../core/value.js';

const DIGITS_THAT_A_NUMBER_HOLDS = 15;

/** A number where that loses nothing, a bigint for a longer integer, and otherwise the text. */
export function fromDecimal(text: string): number | bigint | string {
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
  if (whole === undefined) return text;
  if (!fraction) return exactInteger(BigInt(whole));
  return (whole + fraction).replace(/^[-0]+/, '').length <= DIGITS_THAT_A_NUMBER_HOLDS ? Number(text) : text;
}

/** Binary columns mostly hold text, such as a password hash. Other bytes are given in hexadecimal. */
export function fromBytes(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'hex');
}

/** A single bit is a flag, and more are an integer. */
export function fromBits(digits: string): boolean | number | bigint {
  return digits.length === 1 ? digits === '1' : exactInteger(BigInt(`0b0${digits}`));
}

/** ISO 8601, which sorts as text. A time with a zone is given in UTC; one without stays as it was stored. */
export function fromTimestamp(text: string): string {
  const iso = text.replace(/^(\d{4}-\d\d-\d\d) (?=\d)/, '$1T');
  const instant = /T.*[+-]\d\d(:\d\d)?$/.test(iso) ? new Date(iso.replace(/[+-]\d\d$/, '$&:00')) : undefined;
  return instant?.toJSON() ?? iso;
}

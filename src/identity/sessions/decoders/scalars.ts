import { isUtf8 } from 'node:buffer';
import { exactInteger } from '../../../core/value.js';

/** Bytes that are not UTF-8 are read as Latin-1, since U+FFFD in their place would give two users one name. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** Reading a bigint takes more than linear time, and no identifier is longer than this. */
const MAX_EXACT_DIGITS = 100;

/** Takes text that is known to be a decimal number, and keeps an integer past 2^53 exact. */
export function decodeNumber(text: string): number | bigint {
  return text.length <= MAX_EXACT_DIGITS && /^[+-]?\d+$/.test(text) ? exactInteger(BigInt(text)) : Number(text);
}

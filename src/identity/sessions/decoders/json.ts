import { JsonError, parseJson } from '../../../core/json.js';
import type { Value } from '../../../core/value.js';
import { unknownEncoding } from './encodings.js';
import { malformed, withinLimits } from './limits.js';
import { decodeText } from './scalars.js';

export function looksLikeJson(bytes: Buffer): boolean {
  return /^\s*[[{]/.test(bytes.toString('latin1', 0, 64));
}

/** An object or a list. */
export function decodeJson(bytes: Buffer): Value {
  if (!looksLikeJson(bytes)) throw unknownEncoding(bytes, 'a JSON object');
  try {
    return withinLimits(parseJson(decodeText(bytes)));
  } catch (error) {
    throw error instanceof JsonError ? malformed(error.message) : error;
  }
}

import { parseJson } from '../../core/json.js';
import { isMap, member, type ValueMap } from '../../core/value.js';
import type { KeyHint } from './keys.js';

/** A JWT as it reads before anything has been verified. */
export interface Token {
  readonly text: string;
  readonly hint: KeyHint;
  readonly claims: ValueMap;
}

const COMPACT = /^([\w-]+)={0,2}\.([\w-]+)={0,2}\.[\w-]*={0,2}$/;

/** A quick test that lets every JWT through. */
export function mayBeJwt(text: string): boolean {
  return text.indexOf('.', text.indexOf('.') + 1) > 0;
}

/** Undefined for text that is not a JWT. */
export function readToken(text: string): Token | undefined {
  const [header, claims] = COMPACT.exec(text)?.slice(1).map(readPart) ?? [];
  const alg = member(header, 'alg');
  const kid = member(header, 'kid');
  if (!claims || typeof alg !== 'string') return undefined;
  return { text, hint: typeof kid === 'string' ? { alg, kid } : { alg }, claims };
}

function readPart(encoded: string): ValueMap | undefined {
  try {
    const part = parseJson(Buffer.from(encoded, 'base64url').toString());
    return isMap(part) ? part : undefined;
  } catch {
    return undefined;
  }
}

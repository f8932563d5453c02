import { isUtf8 } from 'node:buffer';

/** Bytes that are not UTF-8 are read as Latin-1, since U+FFFD in their place would give two users one name. */
export function textOf(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

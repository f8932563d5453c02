import { dirname, isAbsolute, join } from 'node:path';
import type { Place } from '../core/problems.js';
import type { Content } from './files.js';

/** A relative path starts at the file that holds it. */
export function pathFrom(place: Place, path: string): string {
  return isAbsolute(path) ? path : join(dirname(place.file), path);
}

/** Decodes UTF-8, or UTF-16 as PowerShell and Notepad write it. Drops a byte order mark. */
export function textOf(content: Content): string | { readonly fault: string } {
  if ('fault' in content) return content;
  const [first, second] = content;
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const littleEndian = (first === 0xff && second === 0xfe) || second === 0;
  try {
    const bytes = bigEndian ? Buffer.from(content).swap16() : content;
    const text = new TextDecoder(bigEndian || littleEndian ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    const line = content
      .toString()
      .split('\n')
      .findIndex((text) => text.includes('\ufffd'));
    if (line >= 0 && !bigEndian && !littleEndian) return { fault: `line ${line + 1} is not UTF-8 text` };
  }
  return { fault: 'it is not UTF-8 or UTF-16 text' };
}

import type { Source } from './source.js';

const GAP = /\s*(?:#.*\s*){0,1000}/y;
const COMMENT = /#.*/g;
const LIKE_A_VARIABLE = /^#[\p{L}_$]/u;

/**
 * The offset of a `#word` comment that may have been meant as part of an unquoted value: one between the key and the
 * value, one right after the value, or one on a following line that is indented as the value's next line would be.
 * `owner` is the offset of the value's key or list, or 0 inside brackets, where indentation says nothing. `from` is
 * where whatever came before the value ends.
 */
export function commentThatCuts(
  source: Source,
  { owner, from, start, end }: { owner: number; from: number; start: number; end: number },
): number | undefined {
  const { text } = source;
  GAP.lastIndex = end;
  GAP.test(text);
  return find(source, owner, from, start) ?? find(source, owner, end, GAP.lastIndex);
}

function find(source: Source, owner: number, from: number, to: number): number | undefined {
  const gap = source.text.slice(from, to);
  if (!gap.includes('#')) return undefined;
  for (const comment of gap.matchAll(COMMENT)) {
    const offset = from + comment.index;
    if (LIKE_A_VARIABLE.test(comment[0]) && source.columnAt(offset) > source.columnAt(owner)) return offset;
  }
  return undefined;
}

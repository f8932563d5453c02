// A pattern is a list of segments and `**`, and a segment is a list of characters and `*`. These serve both.
import type { Pattern } from './pattern.js';
import { spellingsOf, type Tree } from './regex/tree.js';
import type { Segment } from './segment.js';
import { parseSegment } from './segment-syntax.js';

/** Stands for any number of items. */
export const ANYTHING = Symbol('anything');

export type Items<T> = readonly (T | typeof ANYTHING)[];

export function itemsOf(pattern: Pattern): Items<Segment> {
  const items: (Segment | typeof ANYTHING)[] = [];
  for (const run of pattern.runs) items.push(ANYTHING, ...run);
  return items.slice(1);
}

export function isFixed({ text }: Segment): boolean {
  return !/[*?{]/.test(text);
}

const parsed = new WeakMap<Segment, Tree[][]>();

export function spellings(segment: Segment): readonly (readonly Tree[])[] {
  const result = parsed.get(segment) ?? spellingsOf(parseSegment(segment.text));
  parsed.set(segment, result);
  return result;
}

/** Whether `wide` can take all of `narrow`, where only a wildcard can take a wildcard. */
export function includes<T>(wide: Items<T>, narrow: Items<T>, takes: (wide: T, narrow: T) => boolean): boolean {
  let resume: { readonly at: number; taken: number } | undefined;
  let at = 0;
  for (let taken = 0; taken < narrow.length; ) {
    const mine = wide[at];
    const theirs = narrow[taken];
    if (mine === ANYTHING) {
      resume = { at: ++at, taken };
    } else if (mine !== undefined && theirs !== undefined && theirs !== ANYTHING && takes(mine, theirs)) {
      at++;
      taken++;
    } else if (resume) {
      at = resume.at;
      taken = ++resume.taken;
    } else {
      return false;
    }
  }
  return wide.slice(at).every((item) => item === ANYTHING);
}

/** Texts that fit both lists. `sample` gives one that fits all the items passed to it, if it can. */
export function overlap<T extends object>(
  first: Items<T>,
  second: Items<T>,
  sample: (item: T, other?: T) => string | undefined,
): string[] | undefined {
  const failed = new Set<number>();

  function from(i: number, j: number): string[] | undefined {
    const key = i * (second.length + 1) + j;
    if (failed.has(key)) return undefined;
    const found = step(i, j);
    if (!found) failed.add(key);
    return found;
  }

  function step(i: number, j: number): string[] | undefined {
    const a = first[i];
    const b = second[j];
    if (a === ANYTHING) return from(i + 1, j) ?? (b === ANYTHING ? from(i, j + 1) : b && emit(sample(b), i, j + 1));
    if (b === ANYTHING) return from(i, j + 1) ?? (a && emit(sample(a), i + 1, j));
    if (a && b) return emit(sample(a, b), i + 1, j + 1);
    return a || b ? undefined : [];
  }

  function emit(text: string | undefined, i: number, j: number): string[] | undefined {
    if (text === undefined) return undefined;
    const rest = from(i, j);
    return rest && [text, ...rest];
  }

  return from(0, 0);
}

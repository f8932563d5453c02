import { compilePattern, type Pattern } from './pattern.js';
import { ANY_CHAR, isAnyText, spellingsOf, type Tree } from './regex/tree.js';
import type { Segment } from './segment.js';
import { parseSegment } from './segment-syntax.js';
import { ANYTHING, type Items, includes, itemsOf } from './wildcard-lists.js';

/** True only if `wide` surely matches every path that `narrow` matches. False may mean that it cannot tell. */
export function covers(wide: Pattern, narrow: Pattern): boolean {
  if (wide.text === narrow.text) return true;
  if (wide.trailingSlash !== undefined && wide.trailingSlash !== narrow.trailingSlash) return false;
  if (!includes(itemsOf(wide), itemsOf(narrow), coversSegment)) return false;
  if (!narrow.lastIsOptional || wide.lastIsOptional) return true;
  // /a/* also matches /a/, which is one segment shorter.
  const shorter = compilePattern(narrow.text.slice(0, narrow.text.lastIndexOf('*')));
  return wide.trailingSlash !== false && includes(itemsOf(wide), itemsOf(shorter), coversSegment);
}

function coversSegment(wide: Segment, narrow: Segment): boolean {
  if (!/[*?{]/.test(narrow.text)) return wide.matches(narrow.text);
  if (withoutNames(wide) === withoutNames(narrow)) return true;
  const wideSpellings = spellingsOf(parseSegment(wide.text)).map(withWildcards);
  return spellingsOf(parseSegment(narrow.text)).every((spelling) => {
    const codes = spelling.map(onlyCode);
    if (codes.every((code) => code !== undefined)) return wide.matches(String.fromCodePoint(...codes));
    return wideSpellings.some((items) => includes(items, withWildcards(spelling), coversChar));
  });
}

function withoutNames({ text }: Segment): string {
  return text.replace(/^([^{]*)\{\w+:/, '$1{:');
}

function withWildcards(spelling: readonly Tree[]): Items<Tree> {
  return spelling.map((part) => (isAnyText(part) ? ANYTHING : part));
}

function coversChar(wide: Tree, narrow: Tree): boolean {
  if (wide.kind !== 'char' || narrow.kind !== 'char') return false;
  const code = onlyCode(narrow);
  return code === undefined ? wide === ANY_CHAR : wide.test(code);
}

function onlyCode(part: Tree): number | undefined {
  return part.kind === 'char' && !part.caseless ? part.literal : undefined;
}

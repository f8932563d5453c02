import type { Pattern } from './pattern.js';
import { ANY_CHAR, isAnyText, type Tree } from './regex/tree.js';
import type { Segment } from './segment.js';
import { ANYTHING, type Items, includes, isFixed, itemsOf, spellings } from './wildcard-lists.js';

/** True only if `wide` surely matches every path that `narrow` matches. False may mean that it cannot tell. */
export function covers(wide: Pattern, narrow: Pattern): boolean {
  const wideForms = formsOf(wide);
  return formsOf(narrow).every(({ items, slash }) =>
    wideForms.some((form) => (form.slash ?? slash) === slash && includes(form.items, items, coversSegment)),
  );
}

interface Form {
  readonly items: Items<Segment>;
  readonly slash: boolean | undefined;
}

// Tools compare every rule with every other, so what is worked out for one is kept.
const forms = new WeakMap<Pattern, readonly Form[]>();

function formsOf(pattern: Pattern): readonly Form[] {
  const known = forms.get(pattern);
  if (known) return known;
  const items = itemsOf(pattern);
  const result = [{ items: items, slash: pattern.trailingSlash }];
  // /a/* also matches /a/, which is one segment shorter.
  if (pattern.lastIsOptional) result.push({ items: items.slice(0, -1), slash: true });
  forms.set(pattern, result);
  return result;
}

function coversSegment(wide: Segment, narrow: Segment): boolean {
  if (isFixed(narrow)) return wide.matches(narrow.text);
  if (wide.text === '*' || withoutNames(wide) === withoutNames(narrow)) return true;
  const wideSpellings = spellings(wide).map(withWildcards);
  return spellings(narrow).every((spelling) => {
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

// Concrete paths for tools to decide. Each is a guess that the patterns then confirm, and would pass screening.
import { codeAt } from './case-fold.js';
import type { Pattern } from './pattern.js';
import { type CharTest, isAnyText, literal, type Tree } from './regex/tree.js';
import type { Segment } from './segment.js';
import { ANYTHING, type Items, isFixed, itemsOf, overlap, spellings } from './wildcard-lists.js';

const SCREENED_OUT = /[;%\\\p{Cc}\p{Cs}\u2028\u2029]|(?:^|\/)\.\.?(?:\/|$)/u;

/** Each style prefers other characters, and repeats things another number of times. */
const STYLES = [
  { preferred: 'x1X', count: 1 },
  { preferred: '7qQ', count: 2 },
  { preferred: 'Zz3', count: 3 },
  { preferred: '-_~', count: 0 },
] as const;

type Style = (typeof STYLES)[number];

const MAX_EXAMPLES = 16;

/** A few paths that match, the plainest first. Empty if none was found. */
export function examplePaths(pattern: Pattern): string[] {
  const parts = itemsOf(pattern).map((item) => (item === ANYTHING ? item : samplesOf(item)));
  const widest = Math.max(1, ...parts.map((samples) => (samples === ANYTHING ? 3 : samples.length)));
  const paths: string[] = [];
  for (let turn = 0; turn < Math.min(widest, MAX_EXAMPLES - 1); turn++) {
    const filler = [['x'], [], ['x', 'y']][turn % 3] ?? [];
    const segments = parts.flatMap((part) => (part === ANYTHING ? filler : (part[turn % part.length] ?? [])));
    paths.push(`/${segments.join('/')}${pattern.trailingSlash && segments.length > 0 ? '/' : ''}`);
  }
  const [first = ''] = paths;
  if (pattern.trailingSlash === undefined) paths.push(`${first}/`);
  if (pattern.lastIsOptional) paths.push(first.replace(/[^/]+\/?$/, ''));
  return [...new Set(paths)].filter((path) => pattern.matches(path));
}

/** A path that both match. Undefined means that none was found, not that none exists. */
export function commonExample(a: Pattern, b: Pattern): string | undefined {
  const segments = overlap(itemsOf(a), itemsOf(b), commonSegment);
  const path = segments && `/${segments.join('/')}`;
  // A final * also matches one segment fewer, which the overlap does not try.
  const shorter = [a, b].filter((pattern) => pattern.lastIsOptional).flatMap(examplePaths);
  return [...(path ? [path, `${path}/`] : []), ...shorter].find((guess) => a.matches(guess) && b.matches(guess));
}

function commonSegment(a: Segment, b?: Segment): string | undefined {
  if (!b) return samplesOf(a)[0];
  const fitsBoth = (text: string) => isUsable(text) && a.matches(text) && b.matches(text);
  const fixed = [a, b].find(isFixed);
  if (fixed) return fitsBoth(fixed.text) ? fixed.text : undefined;
  const known = [...samplesOf(a), ...samplesOf(b)].find(fitsBoth);
  if (known) return known;
  const others = sketchesOf(b);
  for (const mine of sketchesOf(a)) {
    for (const theirs of others) {
      const text = overlap(mine, theirs, commonChar)?.join('');
      if (text && fitsBoth(text)) return text;
    }
  }
  return undefined;
}

/** The segment as characters and wildcards, with a sample in place of anything more involved. */
function sketchesOf(segment: Segment): Items<Tree>[] {
  const sketch = (part: Tree): Items<Tree> => {
    if (isAnyText(part)) return [ANYTHING];
    return part.kind === 'char' ? [part] : [...sampleOf(part, STYLES[0])].map((char) => literal(codeAt(char, 0)));
  };
  return spellings(segment).map((spelling) => spelling.flatMap(sketch));
}

function commonChar(a: Tree, b: Tree = a): string | undefined {
  if (a.kind !== 'char' || b.kind !== 'char') return undefined;
  const test: CharTest = (code) => a.test(code) && b.test(code);
  const code = a.literal ?? b.literal;
  if (code === undefined) return charFor(test, STYLES[0]);
  return test(code) ? String.fromCodePoint(code) : undefined;
}

function samplesOf(segment: Segment): string[] {
  if (isFixed(segment)) return [segment.text].filter(isUsable);
  const guesses = STYLES.flatMap((style) =>
    spellings(segment).map((items) => sampleOf({ kind: 'sequence', items }, style)),
  );
  return [...new Set(guesses)].filter((text) => isUsable(text) && segment.matches(text));
}

function sampleOf(tree: Tree, style: Style): string {
  switch (tree.kind) {
    case 'char':
      return tree.literal === undefined ? (charFor(tree.test, style) ?? '') : String.fromCodePoint(tree.literal);
    case 'repeat':
      return sampleOf(tree.item, style).repeat(Math.max(tree.min, Math.min(tree.max, style.count)));
    case 'sequence':
      return tree.items.map((item) => sampleOf(item, style)).join('');
    case 'choice':
      return sampleOf(tree.items[style.count % tree.items.length] ?? tree, style);
    case 'variable':
      return sampleOf(tree.item, style);
    default:
      return '';
  }
}

function charFor(test: CharTest, { preferred }: Style): string | undefined {
  for (const char of `${preferred}a0A`) if (test(codeAt(char, 0))) return char;
  for (let code = 0x20; code < 0xd800; code++) {
    if (test(code) && isUsable(`x${String.fromCharCode(code)}`)) return String.fromCharCode(code);
  }
  return undefined;
}

function isUsable(segment: string): boolean {
  return segment !== '' && !segment.includes('/') && !SCREENED_OUT.test(segment);
}

import type { Value } from '../../core/value.js';
import { foldCase } from './case-fold.js';
import { Program } from './regex/program.js';
import { Search } from './regex/search.js';
import { spellingsOf, type Tree } from './regex/tree.js';
import { parseSegment } from './segment-syntax.js';

/** Stands for unknown text in an outline. No segment of a path can hold it. */
export const GAP = '/';

/** The part of a pattern between two slashes, other than `**`. */
export interface Segment {
  readonly text: string;
  readonly variables: readonly string[];
  /** The folded text of whatever nearly matches fits one of these, each made of fixed text and `GAP`s. */
  readonly outlines: readonly string[];
  matches(text: string): boolean;
  nearlyMatches(text: string, folded: string): boolean;
  /** `text` must nearly match. */
  capture(text: string, into: Record<string, Value>): void;
}

const NONE: readonly string[] = [];
const ONE_WILDCARD = /^([^*?{}:]*)(?:(\*+)|\{(\w+)\})([^*?{}]*)$/;

// Rules repeat a few segments endlessly. Sharing them keeps a large table small and its hot parts together.
const recent = new Map<string, Segment>();
const MAX_RECENT = 2000;

export function compileSegment(text: string): Segment {
  const known = recent.get(text);
  if (known) return known;
  const segment = newSegment(text);
  if (recent.size >= MAX_RECENT) recent.clear();
  recent.set(text, segment);
  return segment;
}

function newSegment(text: string): Segment {
  if (!/[*?{]|^:/.test(text)) return new FixedSegment(text);
  const simple = ONE_WILDCARD.exec(text);
  if (simple) return new SimpleSegment(text, simple[1] ?? '', simple[3], simple[4] ?? '');
  return new GeneralSegment(text);
}

class FixedSegment implements Segment {
  readonly variables = NONE;
  private readonly folded: string;

  constructor(readonly text: string) {
    this.folded = foldCase(text);
  }

  get outlines(): readonly string[] {
    return [this.folded];
  }

  matches(text: string): boolean {
    return text === this.text;
  }

  nearlyMatches(_: string, folded: string): boolean {
    return folded === this.folded;
  }

  capture(): void {}
}

/** One `*` or `{name}` with fixed text around it. Nearly all wildcards are of this kind. */
class SimpleSegment implements Segment {
  private readonly foldedPrefix: string;
  private readonly foldedSuffix: string;

  constructor(
    readonly text: string,
    private readonly prefix: string,
    private readonly name: string | undefined,
    private readonly suffix: string,
  ) {
    this.foldedPrefix = foldCase(prefix);
    this.foldedSuffix = foldCase(suffix);
  }

  get variables(): readonly string[] {
    return this.name === undefined ? NONE : [this.name];
  }

  get outlines(): readonly string[] {
    return [this.foldedPrefix + GAP + this.foldedSuffix];
  }

  matches(text: string): boolean {
    return isBetween(text, this.prefix, this.suffix);
  }

  nearlyMatches(_: string, folded: string): boolean {
    return isBetween(folded, this.foldedPrefix, this.foldedSuffix);
  }

  capture(text: string, into: Record<string, Value>): void {
    if (this.name !== undefined) into[this.name] = text.slice(this.prefix.length, text.length - this.suffix.length);
  }
}

function isBetween(text: string, prefix: string, suffix: string): boolean {
  const fixed = prefix.length + suffix.length;
  return fixed === 0 || (text.length >= fixed && text.startsWith(prefix) && text.endsWith(suffix));
}

class GeneralSegment implements Segment {
  readonly variables: readonly string[];
  readonly outlines: readonly string[];
  private readonly tree: Tree;
  // Built when first needed: most rules of a large table see no request before the next reload.
  private exact: Program | undefined;
  private caseless: Program | undefined;

  constructor(readonly text: string) {
    this.tree = parseSegment(text);
    const parts = this.tree.kind === 'sequence' ? this.tree.items : [this.tree];
    this.variables = parts.filter((part) => part.kind === 'variable').map((part) => part.name);
    this.outlines = [...new Set(spellingsOf(this.tree).map(outlineOf))];
  }

  matches(text: string): boolean {
    this.exact ??= new Program(this.tree);
    return new Search(this.exact, text).matchesWhole();
  }

  nearlyMatches(text: string): boolean {
    this.caseless ??= new Program(this.tree, true);
    // Through a negative lookaround such as (?!admin), ignoring case can also lose a match.
    return new Search(this.caseless, text).matchesWhole() || (this.caseless.hasLookaround && this.matches(text));
  }

  capture(text: string, into: Record<string, Value>): void {
    if (this.variables.length === 0) return;
    this.exact ??= new Program(this.tree);
    let search = new Search(this.exact, text);
    if (!search.matchesWhole()) {
      this.caseless ??= new Program(this.tree, true);
      search = new Search(this.caseless, text);
      search.matchesWhole();
    }
    const { bounds } = search;
    for (const name of this.variables) {
      // Programs number their variables from the right, so this is the last use of a repeated name.
      const slot = 2 * this.exact.variables.indexOf(name);
      into[name] = text.slice(bounds[slot], bounds[slot + 1]);
    }
  }
}

function outlineOf(spelling: readonly Tree[]): string {
  let outline = '';
  for (const part of spelling) {
    if (part.kind === 'char' && part.literal !== undefined) outline += String.fromCodePoint(part.literal);
    else if (part.kind !== 'anchor' && part.kind !== 'look' && !outline.endsWith(GAP)) outline += GAP;
  }
  return foldCase(outline);
}

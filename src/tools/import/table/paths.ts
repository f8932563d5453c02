// Ant patterns as sets of paths.
import { covers } from '../../../policy/patterns/covers.js';
import { compilePattern, type Pattern } from '../../../policy/patterns/pattern.js';
import { compileSegment } from '../../../policy/patterns/segment.js';
import { BRACES } from '../../../policy/patterns/segment-syntax.js';
import { segmentsOf } from '../../../policy/patterns/split-path.js';

/** One way in which a pattern matches: `/a/*` also matches `/a/`. */
interface Form {
  readonly segments: readonly string[];
  readonly slash: boolean | undefined;
}

interface Known {
  readonly pattern: Pattern;
  readonly forms: readonly Form[];
  readonly lowerCased: string;
  readonly lead: string;
}

const MAX_ALIGNMENTS = 12;
const MAX_STEPS = 2000;
const known = new Map<string, Known>();

export const isLiteral = (text: string) => !/[*?{]/.test(text);

function about(path: string): Known {
  const found = known.get(path);
  if (found) return found;
  const pattern = compilePattern(path);
  const segments = segmentsOf(path);
  const forms: Form[] = [{ segments, slash: pattern.trailingSlash }];
  if (pattern.lastIsOptional) forms.push({ segments: segments.slice(0, -1), slash: true });
  const lowerCased = path.replace(/\{[^/]*\}|[^{/]+/g, (part) => (part.startsWith('{') ? part : part.toLowerCase()));
  const facts = {
    pattern,
    forms,
    lowerCased,
    lead: lowerCased.replace(/[*?{].*|(?<!\/)$/s, (rest) => (rest ? '' : '/')),
  };
  known.set(path, facts);
  return facts;
}

/** The whole segments before the first wildcard: `/a/b` for `/a/b/*.css`. */
export function literalLead(path: string): string {
  return path.replace(/\/[^/]*[*?{].*$|\/$/s, '');
}

/** What each of its paths starts with, once it is in lower case and ends in a slash. */
export function leadOf(path: string): string {
  return about(path).lead;
}

function startApart(a: string, b: string): boolean {
  const mine = leadOf(a);
  const theirs = leadOf(b);
  return !(mine.length < theirs.length ? theirs.startsWith(mine) : mine.startsWith(theirs));
}

export function pathCovers(wide: string, narrow: string): boolean {
  return wide === narrow || (!startApart(wide, narrow) && covers(about(wide).pattern, about(narrow).pattern));
}

/** Patterns for exactly the paths that both match. Undefined when no short list of patterns says it. */
export function commonPaths(a: string, b: string): string[] | undefined {
  if (startApart(a, b)) return [];
  if (pathCovers(b, a)) return [a];
  if (pathCovers(a, b)) return [b];
  const found = new Set<string>();
  for (const mine of about(a).forms) {
    for (const theirs of about(b).forms) {
      const slash = mine.slash ?? theirs.slash;
      if (slash !== (theirs.slash ?? slash)) continue;
      const alignments = align(mine.segments, theirs.segments);
      if (!alignments) return undefined;
      for (const segments of alignments)
        if (segments.length > 0 || slash !== false) found.add(written(segments, slash));
    }
  }
  const paths = [...found].reduce<string[]>(
    (kept, path) =>
      kept.some((wide) => pathCovers(wide, path)) ? kept : [...kept.filter((one) => !pathCovers(path, one)), path],
    [],
  );
  return paths.length > MAX_ALIGNMENTS ? undefined : paths;
}

export function lowerCased(path: string): string {
  return about(path).lowerCased;
}

/** False only if no path matches both, whatever its letter case. */
export function mayOverlap(a: string, b: string): boolean {
  return !startApart(a, b) && commonPaths(lowerCased(a), lowerCased(b))?.length !== 0;
}

function written(segments: readonly string[], slash: boolean | undefined): string {
  // A final * would match one segment fewer as well.
  const exact = segments.at(-1) === '*' && !segments.includes('**') ? segments.with(-1, '?*') : segments;
  return `/${exact.join('/')}${slash && segments.length > 0 ? '/' : ''}`;
}

/** Every way to lay two lists of segments over each other. */
function align(a: readonly string[], b: readonly string[]): string[][] | undefined {
  const found: string[][] = [];
  let steps = 0;
  function walk(i: number, j: number, done: (string | undefined)[]): boolean {
    const [mine, theirs] = [a[i], b[j]];
    if (++steps > MAX_STEPS) return false;
    if (mine === '**' && theirs === '**') {
      const longer = done.at(-1) === '**' ? done : [...done, '**'];
      return walk(i + 1, j, longer) && walk(i, j + 1, longer);
    }
    if (mine === '**') return walk(i + 1, j, done) && (theirs === undefined || walk(i, j + 1, [...done, theirs]));
    if (theirs === '**') return walk(i, j + 1, done) && (mine === undefined || walk(i + 1, j, [...done, mine]));
    if (mine !== undefined && theirs !== undefined) {
      const common = commonSegment(mine, theirs);
      return common === null || walk(i + 1, j + 1, [...done, common]);
    }
    if (mine !== theirs) return true;
    found.push(done.filter((segment) => segment !== undefined));
    return !done.includes(undefined);
  }
  return walk(0, 0, []) ? found : undefined;
}

/** Null when no text fits both, and undefined when what does cannot be written. */
function commonSegment(a: string, b: string): string | null | undefined {
  if (isLiteral(a)) return compileSegment(b).matches(a) ? a : null;
  if (isLiteral(b)) return commonSegment(b, a);
  if (pathCovers(`/${b}/x`, `/${a}/x`)) return a;
  if (pathCovers(`/${a}/x`, `/${b}/x`)) return b;
  const [mine = [], theirs = []] = [a, b].map((text) => text.replace(BRACES, '*').split(/[*?]/));
  const [start = '', otherStart = '', end = '', otherEnd = ''] = [mine[0], theirs[0], mine.at(-1), theirs.at(-1)];
  const startsAgree = start.startsWith(otherStart) || otherStart.startsWith(start);
  return startsAgree && (end.endsWith(otherEnd) || otherEnd.endsWith(end)) ? undefined : null;
}

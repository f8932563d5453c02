import { emptyMap, type ValueMap } from '../../core/value.js';
import { PatternError } from './pattern-error.js';
import { compileSegment, type Segment } from './segment.js';
import { SplitPath, segmentsOf } from './split-path.js';

export { PatternError };

/** Segments that match one after another, with no `**` among them. */
type Run = readonly Segment[];

/** Throws a `PatternError` for a pattern that is malformed, or that surely does not mean what its writer meant. */
export function compilePattern(text: string): Pattern {
  if (!text.startsWith('/') && text !== '**') {
    const path = /^https?:\/\/[^/]*(.*)/.exec(text)?.[1];
    const fix = path === undefined ? `write ${text.startsWith('*.') ? '/**' : ''}/${text}` : `write ${path || '/'}`;
    throw new PatternError('a path pattern must start with /', fix);
  }
  if (text.includes(',') && /\{[^{}:,]*\/[^{}:]*,|\{[^{}:,]*,[^{}:]*\/[^{}]*\}/.test(text)) {
    throw new PatternError('a list of words in braces cannot hold a /', 'write a list of patterns');
  }
  const segments = segmentsOf(text);
  const runs: Run[] = [];
  for (let start = 0, end = 0; end <= segments.length; end++) {
    if (end < segments.length && segments[end] !== '**') continue;
    if (end > start || start === 0 || end === segments.length)
      runs.push(segments.slice(start, end).map(compileSegment));
    start = end + 1;
  }
  return new Pattern(text, runs);
}

/** An Ant pattern, matched against decoded paths as Spring's AntPathMatcher does. */
export class Pattern {
  readonly variables: readonly string[];
  /** Whether a path must end with a slash or must not. Undefined after a final `**`, which takes both. */
  readonly trailingSlash: boolean | undefined;
  /** Spring lets a final `*` match the nothing after a trailing slash, but only in a pattern without `**`. */
  readonly lastIsOptional: boolean;
  private readonly head: Run;
  private readonly tail: Run;
  private readonly fewestSegments: number;

  constructor(
    readonly text: string,
    /** A `**` stands between each two. Only the first and the last may be empty. */
    readonly runs: readonly Run[],
  ) {
    const variables: string[] = [];
    this.fewestSegments = 0;
    for (const run of runs) {
      this.fewestSegments += run.length;
      for (const segment of run) if (segment.variables.length > 0) variables.push(...segment.variables);
    }
    this.variables = variables.length > 1 ? [...new Set(variables)] : variables;
    this.head = runs[0] ?? [];
    this.tail = runs.at(-1) ?? [];
    this.trailingSlash = runs.length > 1 && this.tail.length === 0 ? undefined : text.endsWith('/');
    this.lastIsOptional = runs.length === 1 && this.head.at(-1)?.text === '*';
  }

  matches(path: string | SplitPath): boolean {
    return this.align(split(path), false);
  }

  /** Whether the path would match with letter case and a trailing slash ignored. True for an exact match too. */
  nearlyMatches(path: string | SplitPath): boolean {
    return this.align(split(path), true);
  }

  /** The variables of the exact match, or else of the near match, as the path spells them. */
  capture(path: string | SplitPath): ValueMap {
    const values = emptyMap();
    if (this.variables.length === 0) return values;
    const parts = split(path);
    const starts: number[] = [];
    if (!this.align(parts, false, starts) && !this.align(parts, true, starts)) return values;
    this.runs.forEach((run, index) => {
      run.forEach((segment, offset) => {
        segment.capture(parts.segments[(starts[index] ?? 0) + offset] ?? '', values);
      });
    });
    return values;
  }

  /** Places each run on the path, and notes in `starts` where those after the first begin. */
  private align(path: SplitPath, near: boolean, starts?: number[]): boolean {
    const { head, tail, runs } = this;
    const count = path.segments.length;
    if (!path.startsWithSlash) return false;
    if (this.lastIsOptional && count === head.length - 1) {
      return (near || path.endsWithSlash) && fits(head, path, 0, near, count);
    }
    if (!near && this.trailingSlash === !path.endsWithSlash) return false;
    if (runs.length === 1) return count === head.length && fits(head, path, 0, near);

    const end = count - tail.length;
    if (count < this.fewestSegments || !fits(head, path, 0, near) || !fits(tail, path, end, near)) return false;
    // The leftmost place leaves the most room for the runs that follow, so no choice is ever taken back.
    for (let index = 1, start = head.length; index < runs.length - 1; index++) {
      const run = runs[index] ?? [];
      while (start + run.length <= end && !fits(run, path, start, near)) start++;
      if (starts) starts[index] = start;
      start += run.length;
      if (start > end) return false;
    }
    if (starts) starts[runs.length - 1] = end;
    return true;
  }
}

function split(path: string | SplitPath): SplitPath {
  return typeof path === 'string' ? new SplitPath(path) : path;
}

function fits(run: Run, path: SplitPath, start: number, near: boolean, length = run.length): boolean {
  for (let index = 0; index < length; index++) {
    const segment = run[index];
    const text = path.segments[start + index] ?? '';
    if (!(near ? segment?.nearlyMatches(text, path.folded[start + index] ?? '') : segment?.matches(text))) return false;
  }
  return true;
}

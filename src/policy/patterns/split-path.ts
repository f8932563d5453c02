import { foldCase } from './case-fold.js';

/** A decoded path, cut up once for all the patterns that look at it. */
export class SplitPath {
  readonly segments: readonly string[];
  /** The very same array as `segments` when folding changes nothing. */
  readonly folded: readonly string[];
  readonly startsWithSlash: boolean;
  readonly endsWithSlash: boolean;

  constructor(path: string) {
    const folded = foldCase(path);
    this.segments = segmentsOf(path);
    this.folded = folded === path ? this.segments : segmentsOf(folded);
    this.startsWithSlash = path[0] === '/';
    this.endsWithSlash = path[path.length - 1] === '/';
  }
}

/** As in Spring, empty segments do not count. */
export function segmentsOf(path: string): string[] {
  const segments: string[] = [];
  for (let start = 0, end = 0; start < path.length; start = end + 1) {
    end = path.indexOf('/', start);
    if (end < 0) end = path.length;
    if (end > start) segments.push(path.slice(start, end));
  }
  return segments;
}

import { parseRegex } from './regex/parse.js';
import { Program } from './regex/program.js';
import { Search } from './regex/search.js';

export { PatternError } from './pattern-error.js';

/** A regular expression with Java's syntax and meaning, whose time is linear in the length of the text. */
export interface Regex {
  /** Whether the whole text matches. */
  matches(text: string): boolean;
  /** The text before, between and after the first `times` matches. */
  around(text: string, times: number): string[];
  /** As Java's `String.split`: with a limit of 0, empty parts at the end are dropped. */
  split(text: string, limit?: number): string[];
}

/** Throws a `PatternError` for bad syntax, and for what cannot be matched in linear time. */
export function compileRegex(source: string): Regex {
  const program = new Program(parseRegex(source));
  function around(text: string, times: number, skipsEmptyStart = false): string[] {
    const parts: string[] = [];
    let from = 0;
    for (const { start, end } of new Search(program, text).matches()) {
      if (parts.length >= times) break;
      if (end > 0 || !skipsEmptyStart) parts.push(text.slice(from, start));
      from = end;
    }
    return [...parts, text.slice(from)];
  }
  return {
    matches: (text) => new Search(program, text).matchesWhole(),
    around,
    split(text, limit = 0) {
      const parts = around(text, limit > 0 ? limit - 1 : Infinity, true);
      if (limit === 0 && parts.length > 1) while (parts.at(-1) === '') parts.pop();
      return parts;
    },
  };
}

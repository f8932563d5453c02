import { parseRegex } from './regex/parse.js';
import { Program } from './regex/program.js';
import { Search } from './regex/search.js';

export { PatternError } from './pattern-error.js';

/** A regular expression with Java's syntax and meaning, whose time is linear in the length of the text. */
export interface Regex {
  /** Whether the whole text matches. */
  matches(text: string): boolean;
  /** As Java's `String.split`: empty parts at the end are dropped. */
  split(text: string): string[];
}

/** Throws a `PatternError` for bad syntax, and for what cannot be matched in linear time. */
export function compileRegex(source: string): Regex {
  const program = new Program(parseRegex(source));
  return {
    matches: (text) => new Search(program, text).matchesWhole(),
    split(text) {
      const parts: string[] = [];
      let from = 0;
      for (const { start, end } of new Search(program, text).matches()) {
        if (end > 0) parts.push(text.slice(from, start));
        from = end;
      }
      if (parts.length === 0) return [text];
      parts.push(text.slice(from));
      while (parts.at(-1) === '') parts.pop();
      return parts;
    },
  };
}

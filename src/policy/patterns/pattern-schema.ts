import type { Place, Problems } from '../../core/problems.js';
import { text } from '../../core/scalars.js';
import { convert, type Located, type Schema } from '../../core/schema.js';
import { compilePattern, type Pattern, PatternError } from './pattern.js';
import { BRACES } from './segment-syntax.js';

/** Legal patterns that do not match what they seem to. `sign` is tested with the parts in braces blanked out. */
const TRAPS: readonly { readonly sign: RegExp; readonly cause: string; readonly fix: string }[] = [
  {
    sign: /\?[\w.[\]-]+=/,
    cause: 'patterns never see the query string, and ? stands for one character of the path',
    fix: "remove the query, and test it in `access`, as in query.type == 'x'",
  },
  {
    sign: /%[\da-f]{2}/i,
    cause: 'patterns are matched against the decoded path, so a percent-escape does not match',
    fix: 'write the character itself',
  },
  { sign: /\/\//, cause: '// in a pattern is read as one slash', fix: 'write one slash' },
  {
    sign: /\/\.\.?(?:\/|$)/,
    cause: 'a path with a . or .. segment is refused before any rule, so this never matches',
    fix: 'write the path that it resolves to',
  },
  {
    sign: /[{}]/,
    cause: 'a brace with no partner in its segment is an ordinary character; a regular expression cannot hold a /',
    fix: 'close the brace, and write {name} in place of {name:[^/]+}',
  },
  {
    sign: /[\\\p{Cc}]/u,
    cause: 'a path with a backslash or a control character is refused before any rule, so this never matches',
    fix: 'remove it: a backslash escapes nothing outside {name:regex}',
  },
  {
    sign: /;/,
    cause: 'a path with a semicolon is refused, or with `paths.allow` must also pass without its parameters',
    fix: 'write the path without the semicolon and what follows it in the segment',
  },
  { sign: /,\s*\/|\s\//, cause: 'this is read as one pattern, not as several', fix: 'write a list: [/a/**, /b/**]' },
  { sign: /\s$/, cause: 'the space at the end is part of the pattern', fix: 'remove it' },
  {
    sign: /[^/]\*\*|\*\*[^/]/,
    cause: '** crosses slashes only as a whole segment; here it acts as *',
    fix: 'write /docs/** or /**/*.css to cross slashes, or a single * to stay in the segment',
  },
];

/** Compiles a pattern that a user wrote. Reports an error and returns undefined, or warns of a likely mistake. */
export function readPattern(source: string, place: Place, problems: Problems): Pattern | undefined {
  try {
    const pattern = compilePattern(source);
    const outside = source.replace(BRACES, '_');
    const trap = TRAPS.find(({ sign }) => sign.test(outside));
    if (trap) problems.warn(place, `${source}: ${trap.cause}`, trap.fix);
    return pattern;
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    problems.error(place, `${source}: ${error.message}`, error.fix);
    return undefined;
  }
}

// No screened path has a control character, so this stand-in hides no other rule from later checks.
const NOTHING = compilePattern('/\0');

export const patternSchema: Schema<Located<Pattern>> = convert(text(), (source, place, { problems }) => ({
  value: readPattern(source, place, problems) ?? NOTHING,
  place,
}));

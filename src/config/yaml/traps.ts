// YAML gives a meaning to characters that patterns, expressions and hashes are full of. These messages say what it did
// and how to write the value. None quotes the value, which may be a password.
import type { YAMLParseError } from 'yaml';
import type { Problems } from '../../core/problems.js';
import type { Source } from './source.js';

export type Advice = readonly [cause: string, fix: string];

const quoteIt = (example: string) => `put the whole value in quotes, as in ${example}`;

export const TRAPS = {
  comment: [
    'YAML reads `#` after a space as the start of a comment, and drops the rest of the line',
    `${quoteIt('"#name == principal.username"')}; if it is a comment, put a space after the \`#\``,
  ],
  tag: ['YAML reads a leading `!` as a tag, and drops it with the word after it', quoteIt(`"!hasRole('GUEST')"`)],
  alias: [
    'YAML reads a leading `*` as an alias, and no anchor of that name comes before it',
    `${quoteIt('"*.html"')}, or define the anchor (&name) further up`,
  ],
  reserved: ['YAML reserves `@`, `%` and the backtick at the start of a value', quoteIt('"@reports.can(#type)"')],
  brace: ['YAML reads a leading `{` as the start of a map', quoteIt('"{bcrypt}$2a$10$..."')],
  bracket: ['YAML reads a leading `[` as the start of a list, which ends at its `]`', quoteIt('"[::1]:8080"')],
  colon: [
    'YAML reads `: ` inside a value as the end of a key',
    `${quoteIt('"a ? b : c"')}; if it is a key, start a new line and line it up with its neighbours`,
  ],
  comma: [
    'inside { }, YAML ends a value at a comma and reads what follows as another key',
    `${quoteIt(`{ access: "hasAnyRole('A', 'B')" }`)}, or write one key a line`,
  ],
  tightColon: ['YAML reads a `:` with no space after it as part of the key', 'put a space after the `:`'],
  variableInFlow: [
    'inside { } or [ ], YAML reads the `{` of `${` as the start of a map',
    quoteIt('{ url: "${REDIS_URL}" }'),
  ],
  bracketInFlow: [
    'inside { } or [ ], YAML reads a `{` or `[` within a value as the start of another map or list',
    quoteIt('["/users/{id}"]'),
  ],
  afterQuote: ['YAML ends a value that starts with a quote at the closing quote', quoteIt(`"'admin' == #name"`)],
  backslash: [
    'inside double quotes, YAML reads `\\` as the start of an escape',
    "use single quotes, as in '/{id:\\d+}', or double the backslash",
  ],
  tab: ['YAML does not allow tabs in indentation', 'indent with spaces'],
  oddSpace: [
    'this line has a no-break or full-width space, as pasted text may, and to YAML that is a letter',
    'type the spaces of this line again',
  ],
} as const satisfies Record<string, Advice>;

/** Tried in order on the value of a line that failed to parse, with the insides of quotes blanked. */
const SIGNS: readonly (readonly [RegExp, Advice])[] = [
  [/^!/, TRAPS.tag],
  [/^[@%`]/, TRAPS.reserved],
  [/^\*/, TRAPS.alias],
  [/^\{[^{}:]*\}\s*[^\s#,\]}]/, TRAPS.brace],
  [/^\[[^[\]]*\]\s*[^\s#,\]}]/, TRAPS.bracket],
  [/^[[{].*\s#\p{L}/u, TRAPS.comment],
  [/^[[{].*\$\{/, TRAPS.variableInFlow],
  [/^[[{](.*([,[]|: ))?\s*!/, TRAPS.tag],
  [/^[[{](.*([,[]|: ))?\s*[@%`]/, TRAPS.reserved],
  [/^[[{](.*([,[]|: ))?\s*\*/, TRAPS.alias],
  [/^[[{].*(: |, )\{[^{}:]*\}[^\s,\]}]/, TRAPS.brace],
  [/^[[{].*[^\s,[{][[{]/, TRAPS.bracketInFlow],
  [/^\{.*\([^()]*,/, TRAPS.comma],
  [/^[[{].* \? .*: /, TRAPS.colon],
  [/^("_*"|'_*')\s*[^\s#]/, TRAPS.afterQuote],
  [/^[^[{"'#][^#]*:(\s|$)/, TRAPS.colon],
];
const BEFORE_VALUE = /^\s*(?:- +)*(?:(?:"[^"]*"|'[^']*'|[^\s[{"'#].*?):(?:\s+|$))?(?:&\S+\s+)?/;
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^']|'')*'/g;
/** Keeps the patterns above quick on a file that is one long line. */
const LONGEST_LINE_EXAMINED = 500;
const MOST_ERRORS_EXAMINED = 1000;

/**
 * One mistake derails the parser for a while, so after the first error only recognised traps are reported. Gives the
 * offsets at which the values with those traps start.
 */
export function reportSyntaxErrors(errors: readonly YAMLParseError[], source: Source, problems: Problems): Set<number> {
  const reportedLines = new Set<number>();
  const trapped = new Set<number>();
  for (const error of errors.slice(0, MOST_ERRORS_EXAMINED)) {
    const offset = error.pos[0];
    const { start, text } = source.lineAt(offset);
    if (reportedLines.has(start)) continue;
    const advice = recognise(error, source);
    const comment = commentOnLineBefore(offset, source);
    if (advice) problems.error(source.placeAt(offset), ...advice);
    else if (comment !== undefined) problems.error(source.placeAt(comment), ...TRAPS.comment);
    else if (reportedLines.size === 0) problems.error(source.placeAt(offset), ...generalAdvice(error));
    reportedLines.add(start);
    if (advice && text.length <= LONGEST_LINE_EXAMINED) trapped.add(start + (BEFORE_VALUE.exec(text)?.[0].length ?? 0));
  }
  return trapped;
}

function recognise({ code, pos: [offset] }: YAMLParseError, source: Source): Advice | undefined {
  if (code === 'BAD_DQ_ESCAPE') return TRAPS.backslash;
  const { text } = source.lineAt(offset);
  if (code === 'TAB_AS_INDENT' || /^ *\t/.test(text)) return TRAPS.tab;
  if (text.length > LONGEST_LINE_EXAMINED) return undefined;
  if (/^[ -]*(?:[\w.-]+:)?[\u00a0\u3000]/.test(text)) return TRAPS.oddSpace;
  const value = text
    .replace(BEFORE_VALUE, '')
    .replace(QUOTED, (quoted) => `${quoted[0]}_${quoted[0]}`)
    .replace(/\s# .*/, '');
  return SIGNS.find(([pattern]) => pattern.test(value))?.[1];
}

/** A comment that cut a value short, or took a closing bracket with it, derails the parser only on the next line. */
function commentOnLineBefore(offset: number, source: Source): number | undefined {
  const line = source.lineAt(offset);
  if (line.start === 0) return undefined;
  const { start, text } = source.lineAt(line.start - 1);
  const comment = text.length > LONGEST_LINE_EXAMINED ? -1 : text.search(/(?<=\s)#\p{L}/u);
  const tookBracket = /[}\]],?\s*$/.test(text);
  const continuesValue = !/:(\s|$)/.test(line.text);
  return comment >= 0 && (tookBracket || continuesValue) ? start + comment : undefined;
}

function generalAdvice({ code, message }: YAMLParseError): Advice {
  if (code === 'BAD_INDENT' || code === 'BLOCK_AS_IMPLICIT_KEY' || code === 'MULTILINE_IMPLICIT_KEY') {
    return [
      'YAML cannot tell where this line belongs',
      'line it up with its neighbours, and check it and the next line for a missing `: ` or closing bracket',
    ];
  }
  // What follows a colon in the library's messages is text from the file.
  const summary = message.replace(/: .*/s, '').replace(/^\w/, (letter) => letter.toLowerCase());
  return [`this cannot be read as YAML: ${summary}`, 'check the indentation, quotes and brackets here and just above'];
}

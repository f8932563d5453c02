import { exactInteger, type Value } from '../../core/value.js';
import { MAX_DIGITS, MAX_LENGTH } from './limits.js';
import { Mistake } from './syntax.js';

export interface Token {
  readonly kind: 'word' | 'symbol' | 'literal' | 'end';
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** An operator that is written as a word, in any letter case, has its symbol here too. */
  readonly symbol?: string | undefined;
  readonly value?: Value;
  /** Written with a fraction, an exponent or a suffix such as `d`: `7 / 2.0` is not `7 / 2`. */
  readonly isReal?: boolean;
}

export const IDENTIFIER = '[\\p{L}_$][\\p{L}\\p{M}\\p{N}_$]*';

const SPACE = /\s*/y;
const WORD = new RegExp(IDENTIFIER, 'uy');
const NUMBER = /(0x[0-9a-f]+)l?|(\d+)l|(\d+)((?:\.\d+)?(?:e[+-]?\d+)?)([fd]?)/iy;
const SYMBOL = /===?|!==?|<[=>]|>=|&&|\|\||\?[.:]|\+\+|--|[-+*/%^!<>=?:.,()[\]{}#@&|]/y;

const WORD_OPERATORS = new Map(
  Object.entries({
    and: '&&',
    or: '||',
    not: '!',
    eq: '==',
    ne: '!=',
    lt: '<',
    le: '<=',
    gt: '>',
    ge: '>=',
    div: '/',
    mod: '%',
    between: 'between',
    matches: 'matches',
    instanceof: 'instanceof',
  }),
);

const NO_ASSIGNMENT = 'assignment is not supported';
const FOREIGN_SYMBOLS = new Map<string, readonly [cause: string, fix?: string]>([
  ['=', [NO_ASSIGNMENT, 'to compare, write `==`']],
  ['++', [NO_ASSIGNMENT]],
  ['--', [NO_ASSIGNMENT]],
  ['===', ['`===` is not an operator', 'write `==`']],
  ['!==', ['`!==` is not an operator', 'write `!=`']],
  ['<>', ['`<>` is not an operator', 'write `!=`']],
  ['&', ['`&` is not an operator', 'write `and`']],
  ['|', ['`|` is not an operator', 'write `or`']],
]);

export function tokenize(source: string): Token[] {
  if (source.length > MAX_LENGTH) {
    throw new Mistake(MAX_LENGTH, `the expression is longer than ${MAX_LENGTH} characters`, 'move lists into `data`');
  }
  const tokens: Token[] = [];
  for (let at = 0; ; ) {
    at += matchAt(SPACE, source, at)?.[0].length ?? 0;
    if (at === source.length) return [...tokens, { kind: 'end', text: '', start: at, end: at }];
    const token = readToken(source, at);
    tokens.push(token);
    at = token.end;
  }
}

function matchAt(pattern: RegExp, source: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(source);
}

function readToken(source: string, start: number): Token {
  const first = source.charAt(start);
  if (first === "'" || first === '"') return readText(source, start, first);
  const number = matchAt(NUMBER, source, start);
  if (number) return readNumber(number, start);
  const word = matchAt(WORD, source, start)?.[0];
  if (word)
    return {
      kind: 'word',
      text: word,
      symbol: WORD_OPERATORS.get(word.toLowerCase()),
      start,
      end: start + word.length,
    };
  const symbol = matchAt(SYMBOL, source, start)?.[0];
  if (!symbol) {
    const code = source.codePointAt(start)?.toString(16).toUpperCase().padStart(4, '0');
    const fix = '‘’“”`'.includes(first) ? 'quote text with \' or "' : undefined;
    throw new Mistake(start, `unexpected character ${/[!-~]/.test(first) ? first : `U+${code}`}`, fix);
  }
  const foreign = FOREIGN_SYMBOLS.get(symbol);
  if (foreign) throw new Mistake(start, ...foreign);
  return { kind: 'symbol', text: symbol, symbol, start, end: start + symbol.length };
}

/** A quote inside text is doubled. A backslash is an ordinary character. */
function readText(source: string, start: number, quote: string): Token {
  let close = source.indexOf(quote, start + 1);
  while (close >= 0 && source[close + 1] === quote) close = source.indexOf(quote, close + 2);
  if (close < 0) throw new Mistake(start, 'this quote is never closed', "a quote inside text is doubled: 'o''brien'");
  const value = source.slice(start + 1, close).replaceAll(quote + quote, quote);
  return { kind: 'literal', text: '', value, start, end: close + 1 };
}

function readNumber([text, hex, long, whole, fraction, suffix]: RegExpExecArray, start: number): Token {
  const isReal = Boolean(fraction || suffix);
  const value = isReal ? Number(`${whole}${fraction}`) : exactInteger(BigInt(hex ?? long ?? whole ?? ''));
  if (text.length > MAX_DIGITS || value === Infinity) throw new Mistake(start, 'this number is too large');
  return { kind: 'literal', text: '', value, isReal, start, end: start + text.length };
}

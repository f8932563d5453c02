import { type Token, tokenize } from './lexer.js';
import { Mistake } from './syntax.js';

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

/** An operator written as a word, in any letter case, is given as its symbol. */
export function symbolOf({ kind, text }: Token): string | undefined {
  return kind === 'symbol' ? text : WORD_OPERATORS.get(text.toLowerCase());
}

export class TokenStream {
  private readonly tokens: readonly Token[];
  private position = 0;
  /** The token taken last. */
  last: Token;

  constructor(source: string) {
    this.tokens = tokenize(source);
    this.last = this.peek();
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)] as Token;
  }

  take(): Token {
    this.last = this.peek();
    this.position++;
    return this.last;
  }

  sees(symbol: string, ahead = 0): boolean {
    return symbolOf(this.peek(ahead)) === symbol;
  }

  /** Takes the next token if it is one of these. */
  accept<const Wanted extends string>(...symbols: Wanted[]): Wanted | undefined {
    const found = symbols.find((symbol) => this.sees(symbol));
    if (found) this.take();
    return found;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.unexpected(`\`${symbol}\``);
  }

  word(): string {
    if (this.peek().kind !== 'word') throw this.unexpected('a name');
    return this.take().text;
  }

  unexpected(expected: string, fix?: string): Mistake {
    const { kind, text, start } = this.peek();
    const found = kind === 'end' ? 'the end' : kind === 'literal' ? 'a value' : `\`${text}\``;
    return new Mistake(start, `expected ${expected} but found ${found}`, fix);
  }
}

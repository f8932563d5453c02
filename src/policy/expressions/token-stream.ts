import { type Token, tokenize } from './lexer.js';
import { Mistake } from './syntax.js';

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
    return this.peek(ahead).symbol === symbol;
  }

  /** Takes the next token if it is one of these. */
  accept<const Wanted extends string>(...symbols: Wanted[]): Wanted | undefined {
    const next = this.peek().symbol;
    const found = next === undefined ? next : symbols.find((symbol) => symbol === next);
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

import { codeAt, widthOf } from '../case-fold.js';
import { PatternError } from '../pattern-error.js';

const ESCAPE_OR_QUOTE = /\\Q(.*?)(?:\\E|$)|\\./gs;

/** A position in a regular expression, and the flags in force there. */
export class Scanner {
  /** How many groups are open. */
  depth = 0;
  private readonly text: string;
  private offset = 0;

  constructor(
    private readonly source: string,
    public flags: string,
  ) {
    this.text = source.replace(ESCAPE_OR_QUOTE, (whole, quoted?: string) =>
      quoted === undefined ? whole : [...quoted].map((char) => `\\x{${codeAt(char, 0).toString(16)}}`).join(''),
    );
  }

  get done(): boolean {
    return this.offset >= this.text.length;
  }

  sees(token: string): boolean {
    return this.text.startsWith(token, this.offset);
  }

  skip(token: string): boolean {
    const found = this.sees(token);
    if (found) this.offset += token.length;
    return found;
  }

  /** `token` must be sticky. */
  take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.offset;
    const found = token.exec(this.text);
    if (found) this.offset = token.lastIndex;
    return found;
  }

  nextCode(): number {
    const code = codeAt(this.text, this.offset);
    this.offset += widthOf(code);
    return code;
  }

  error(cause: string, fix: string): PatternError {
    return new PatternError(`the regular expression ${this.source} ${cause}`, fix);
  }
}

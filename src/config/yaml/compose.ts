// `parseDocument` would hold the event loop for the whole of a large file. This drives the same stages of the library
// in slices: the finished items of a long block list or map are composed as they come, and put back at the end.

import { Composer, type CST, type Document, isCollection, isPair, Lexer, Parser, YAMLParseError } from 'yaml';
import { giveWay, isSliceOver } from '../../core/give-way.js';
import { LIMITS } from '../limits.js';
import { withoutEnvironment } from './without-environment.js';

const LEXEMES_PER_STEP = 512;
/** The parser still changes the last two items of a collection. */
const OPEN_ITEMS = 2;
const LONG_COLLECTION = 64;
// Repeated keys and merge keys are handled later, with better messages and in linear time.
const OPTIONS = { schema: 'core', intAsBigInt: true, uniqueKeys: false, merge: false } as const;

interface Composed {
  readonly documents: readonly Document.Parsed[];
  /** In file order. */
  readonly errors: readonly YAMLParseError[];
}

export async function compose(text: string): Promise<Composed> {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  const early = new EarlyItems();
  const lexemes = new Lexer().lex(text);
  for (;;) {
    const outcome = withoutEnvironment(() => parseSome(lexemes, parser, tokens));
    if (outcome === 'ended') break;
    if (outcome === 'too deep') {
      const message = `Values are nested more than ${LIMITS.depth} levels deep`;
      return { documents: [], errors: [new YAMLParseError([parser.offset, parser.offset], 'IMPOSSIBLE', message)] };
    }
    for (const token of parser.stack) early.takeFrom(token);
    if (isSliceOver()) await giveWay();
  }
  const documents = composeTokens([...tokens, ...parser.end()], text.length);
  for (const document of documents) early.putBack(document.contents);
  const errors = [...early.errors, ...documents.flatMap((document) => document.errors)];
  return { documents, errors: errors.sort((a, b) => a.pos[0] - b.pos[0]) };
}

function parseSome(lexemes: Iterator<string>, parser: Parser, tokens: CST.Token[]): 'more' | 'ended' | 'too deep' {
  for (let count = 0; count < LEXEMES_PER_STEP; count++) {
    const lexeme = lexemes.next();
    if (lexeme.done) return 'ended';
    for (const token of parser.next(lexeme.value)) tokens.push(token);
    // The library recurses, so it must not see what would overflow the stack. The document and a scalar are on it too.
    if (parser.stack.length > LIMITS.depth + 2) return 'too deep';
  }
  return 'more';
}

function composeTokens(tokens: CST.Token[], end?: number): Document.Parsed[] {
  return withoutEnvironment(() => [...new Composer(OPTIONS).compose(tokens, true, end)]);
}

class EarlyItems {
  readonly errors: YAMLParseError[] = [];
  private readonly byOffset = new Map<number, unknown[]>();

  takeFrom(token: CST.Token): void {
    if ((token.type !== 'block-seq' && token.type !== 'block-map') || token.items.length < LONG_COLLECTION) return;
    const { offset } = token;
    const value = { ...token, items: token.items.splice(0, token.items.length - OPEN_ITEMS) } as typeof token;
    const items = this.byOffset.get(offset) ?? [];
    this.byOffset.set(offset, items);
    for (const { contents, errors } of composeTokens([{ type: 'document', offset, start: [], value }])) {
      if (isCollection(contents)) items.push(...contents.items);
      this.errors.push(...errors);
    }
  }

  putBack(node: unknown): void {
    if (this.byOffset.size === 0 || !isCollection(node)) return;
    const offset = node.range?.[0] ?? -1;
    const early = this.byOffset.get(offset);
    if (early) node.items = early.concat(node.items);
    this.byOffset.delete(offset);
    for (const item of node.items) this.putBack(isPair(item) ? item.value : item);
  }
}

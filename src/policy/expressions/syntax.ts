import { closestWord } from '../../core/suggest.js';
import type { Value } from '../../core/value.js';

export type Arithmetic = '+' | '-' | '*' | '/' | '%' | '^';
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'between';
/** `.?[]`, `.^[]`, `.$[]` and `.![]`. */
export type Traversal = 'all' | 'first' | 'last' | 'project';

/** `safe` is `?.`: null in place of an error when the target is null. */
interface Navigation {
  readonly target: Node;
  readonly safe: boolean;
}

export type Shape =
  | { readonly kind: 'literal'; readonly value: Value; readonly isReal?: boolean }
  | { readonly kind: 'list'; readonly items: readonly Node[] }
  | { readonly kind: 'map'; readonly keys: readonly string[]; readonly items: readonly Node[] }
  /** `ofRoot` is `#root.name`, which is never a property of an element. */
  | { readonly kind: 'name'; readonly name: string; readonly ofRoot?: boolean }
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Node[] }
  | ({ readonly kind: 'property'; readonly name: string } & Navigation)
  | ({ readonly kind: 'method'; readonly name: string; readonly args: readonly Node[] } & Navigation)
  | ({ readonly kind: 'index'; readonly key: Node } & Navigation)
  | ({ readonly kind: 'traversal'; readonly mode: Traversal; readonly body: Node } & Navigation)
  | { readonly kind: 'not'; readonly operand: Node }
  | { readonly kind: 'sign'; readonly operator: '+' | '-'; readonly operand: Node }
  | { readonly kind: 'logic'; readonly operator: 'and' | 'or'; readonly operands: readonly Node[] }
  | { readonly kind: 'arithmetic'; readonly operator: Arithmetic; readonly left: Node; readonly right: Node }
  | { readonly kind: 'comparison'; readonly operator: Comparison; readonly left: Node; readonly right: Node }
  | { readonly kind: 'ternary'; readonly condition: Node; readonly yes: Node; readonly no: Node }
  | { readonly kind: 'elvis'; readonly value: Node; readonly fallback: Node };

/** Offsets in the source. `at` is where a mistake in this part is pointed out. */
interface Span {
  readonly start: number;
  readonly end: number;
  readonly at: number;
}

export type Node = Shape & Span;
export type NodeOf<Kind extends Node['kind']> = Extract<Node, { kind: Kind }>;

/** Something wrong with the text of an expression. It never quotes a string literal, which may be a secret. */
export class Mistake extends Error {
  override readonly name = 'Mistake';

  constructor(
    readonly at: number,
    cause: string,
    readonly fix?: string,
  ) {
    super(cause);
  }
}

export function didYouMean(word: string, known: Iterable<string>, prefix = ''): string | undefined {
  const closest = closestWord(word, known);
  return closest && `did you mean \`${prefix}${closest}\`?`;
}

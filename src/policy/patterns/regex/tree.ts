export type CharTest = (code: number) => boolean;

export type PositionTest = (text: string, offset: number) => boolean;

/** One character. `literal` is set when only that character passes the test, or its other cases if `caseless`. */
export interface CharNode {
  readonly kind: 'char';
  readonly test: CharTest;
  readonly literal?: number;
  readonly caseless?: boolean;
}

export interface RepeatNode {
  readonly kind: 'repeat';
  readonly item: Tree;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
}

/** A parsed regular expression, or a parsed segment of a path pattern. */
export type Tree =
  | CharNode
  | RepeatNode
  | { readonly kind: 'sequence'; readonly items: readonly Tree[] }
  | { readonly kind: 'choice'; readonly items: readonly Tree[] }
  | { readonly kind: 'anchor'; readonly test: PositionTest }
  | { readonly kind: 'look'; readonly item: Tree; readonly behind: boolean; readonly negated: boolean }
  | { readonly kind: 'variable'; readonly item: Tree; readonly name: string };

export const ANY_CHAR: CharNode = { kind: 'char', test: () => true };

export const ANY_TEXT = repeat(ANY_CHAR, 0, Infinity);

export function isAnyText(tree: Tree): boolean {
  return tree.kind === 'repeat' && tree.item === ANY_CHAR && tree.min === 0 && tree.max === Infinity;
}

export function literal(code: number): CharNode {
  return { kind: 'char', test: (other) => other === code, literal: code };
}

export function repeat(item: Tree, min: number, max: number, lazy = false): Tree {
  return { kind: 'repeat', item, min, max, lazy };
}

export function sequence(items: readonly Tree[]): Tree {
  return items.length === 1 && items[0] ? items[0] : { kind: 'sequence', items };
}

export function choice(items: readonly Tree[]): Tree {
  return items.length === 1 && items[0] ? items[0] : { kind: 'choice', items };
}

/** About how many steps the tree compiles to, which bounds the work for each character of a text. */
export function sizeOf(tree: Tree): number {
  switch (tree.kind) {
    case 'char':
    case 'anchor':
      return 1;
    case 'sequence':
    case 'choice':
      return tree.items.reduce((sum, item) => sum + sizeOf(item), 1);
    case 'repeat':
      return 1 + sizeOf(tree.item) * (tree.max === Infinity ? tree.min + 1 : tree.max);
    default:
      return 1 + sizeOf(tree.item);
  }
}

const MAX_SPELLINGS = 64;

/** The same texts as flat sequences, one for each way through the choices. Too many ways leave a choice whole. */
export function spellingsOf(tree: Tree): Tree[][] {
  if (tree.kind === 'variable') return spellingsOf(tree.item);
  if (tree.kind === 'choice') return tree.items.flatMap(spellingsOf);
  if (tree.kind === 'repeat' && tree.item === ANY_CHAR && tree.min === 1 && tree.max === Infinity) {
    return [[ANY_CHAR, ANY_TEXT]];
  }
  if (tree.kind !== 'sequence') return [[tree]];
  let spellings: Tree[][] = [[]];
  for (const item of tree.items) {
    const endings = spellingsOf(item);
    if (endings.length > 1 && endings.length * spellings.length <= MAX_SPELLINGS) {
      spellings = spellings.flatMap((start) => endings.map((ending) => [...start, ...ending]));
    } else {
      for (const spelling of spellings) spelling.push(...(endings.length === 1 ? endings.flat() : [item]));
    }
  }
  return spellings;
}

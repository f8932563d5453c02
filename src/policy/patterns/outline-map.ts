import { Branches } from './branches.js';
import { GAP } from './segment.js';

/** A trie of UTF-16 units. */
class Letters<V> extends Branches<number, Letters<V>> {
  value: V | undefined;

  reach(text: string, backward = false): Letters<V> {
    let node: Letters<V> = this;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(backward ? text.length - 1 - index : index);
      node = node.get(unit) ?? node.add(unit, new Letters());
    }
    return node;
  }
}

/**
 * Finds the outlines that a segment may fit, at a cost that depends on the segment and not on their number. An outline
 * is filed under its prefix, then its suffix, then the longest fixed text between them.
 */
export class OutlineMap<V> {
  private readonly prefixes = new Letters<Letters<Letters<V>>>();

  /** `outline` must have a gap. Outlines that are filed alike share a value. */
  ensure(outline: string, create: () => V): V {
    const pieces = outline.split(GAP);
    const infix = pieces.slice(1, -1).reduce((longest, piece) => (piece.length > longest.length ? piece : longest), '');
    const prefixed = this.prefixes.reach(pieces[0] ?? '');
    prefixed.value ??= new Letters();
    const suffixed = prefixed.value.reach(pieces.at(-1) ?? '', true);
    suffixed.value ??= new Letters();
    const leaf = suffixed.value.reach(infix);
    leaf.value ??= create();
    return leaf.value;
  }

  /** A value comes once for each place where its infix occurs. */
  find(text: string): V[] {
    const found: V[] = [];
    let node: Letters<Letters<Letters<V>>> | undefined = this.prefixes;
    for (let start = 0; node; start++) {
      if (node.value) bySuffix(node.value, text, start, found);
      node = start < text.length ? node.get(text.charCodeAt(start)) : undefined;
    }
    return found;
  }
}

function bySuffix<V>(root: Letters<Letters<V>>, text: string, start: number, found: V[]): void {
  let node: Letters<Letters<V>> | undefined = root;
  for (let end = text.length; node; end--) {
    if (node.value) byInfix(node.value, text, start, end, found);
    node = end > start ? node.get(text.charCodeAt(end - 1)) : undefined;
  }
}

function byInfix<V>(root: Letters<V>, text: string, start: number, end: number, found: V[]): void {
  if (root.value) found.push(root.value);
  for (let from = start; !root.isLeaf && from < end; from++) {
    let node: Letters<V> | undefined = root;
    for (let index = from; node && index < end; index++) {
      node = node.get(text.charCodeAt(index));
      if (node?.value) found.push(node.value);
    }
  }
}

import { Branches } from './branches.js';
import { OutlineMap } from './outline-map.js';
import type { Pattern } from './pattern.js';
import { GAP } from './segment.js';
import { SplitPath } from './split-path.js';

interface Match<T> {
  readonly value: T;
  readonly pattern: Pattern;
  /** False when the path matches only with letter case or a trailing slash ignored. */
  readonly exact: boolean;
}

/** An entry is its own exact match, so the usual look-up makes no new one. */
interface Entry<T> extends Match<T> {
  readonly order: number;
}

/** Its branches are the fixed segments that may come next. */
class Node<T> extends Branches<string, Node<T>> {
  /** The patterns that end here. */
  entries: Entry<T>[] | undefined;
  /** After a segment that may be anything. */
  any: Node<T> | undefined;
  outlined: OutlineMap<Node<T>> | undefined;
  /** After a `**`. */
  deep: Node<T> | undefined;
  /** For a node after a `**`, the most segments that any pattern can take from here. */
  reach = 0;
  /** When the node was last visited, in the index's clock. */
  visited = -1;

  child(outline: string): Node<T> {
    if (outline === GAP) {
      this.any ??= new Node();
      return this.any;
    }
    if (outline.includes(GAP)) {
      this.outlined ??= new OutlineMap();
      return this.outlined.ensure(outline, () => new Node());
    }
    return this.get(outline) ?? this.add(outline, new Node());
  }
}

/** A pattern with lists of words is filed under each combination, up to this many. */
const MAX_PLACES = 256;

/**
 * Finds the patterns that match a path without trying the others. A trie of case-folded segments gives the
 * candidates, and each candidate's own pattern has the last word.
 */
export class PatternIndex<T> {
  private readonly root = new Node<T>();
  private size = 0;
  /** Each look-up takes one tick for each position in its path, so no mark on a node ever needs clearing. */
  private clock = 0;

  /** Add in order of priority. */
  add(pattern: Pattern, value: T): void {
    const entry = { value, pattern, exact: true, order: this.size++ };
    const { runs } = pattern;
    let nodes = [this.root];
    runs.forEach((run, index) => {
      if (index > 0) nodes = nodes.map((node) => deepChild(node, index === runs.length - 1 ? run.length : Infinity));
      run.forEach(({ outlines }, position) => {
        if (pattern.lastIsOptional && position === run.length - 1) file(entry, nodes);
        nodes = children(nodes, nodes.length * outlines.length > MAX_PLACES ? [GAP] : outlines);
      });
    });
    file(entry, nodes);
  }

  /** Every exact or near match, in the order added. */
  find(path: string | SplitPath): readonly Match<T>[] {
    const parts = typeof path === 'string' ? new SplitPath(path) : path;
    const candidates: Entry<T>[] = [];
    this.visit(this.root, parts.folded, 0, candidates);
    this.clock += parts.folded.length + 1;

    const matches: Match<T>[] = [];
    let previous: Entry<T> | undefined;
    for (const entry of sorted(candidates)) {
      if (entry === previous) continue;
      previous = entry;
      if (entry.pattern.matches(parts)) matches.push(entry);
      else if (entry.pattern.nearlyMatches(parts)) matches.push({ ...entry, exact: false });
    }
    return matches;
  }

  // A node meets positions in rising order and each only once, which bounds the work whatever the path.
  private visit(node: Node<T>, segments: readonly string[], position: number, found: Entry<T>[]): void {
    if (node.visited === this.clock + position) return;
    node.visited = this.clock + position;
    const { deep } = node;
    if (deep && deep.visited < this.clock) {
      for (let next = Math.max(position, segments.length - deep.reach); next <= segments.length; next++) {
        this.visit(deep, segments, next, found);
      }
    }
    if (position === segments.length) {
      if (node.entries) for (const entry of node.entries) found.push(entry);
      return;
    }
    const segment = segments[position] ?? '';
    const fixed = node.get(segment);
    if (fixed) this.visit(fixed, segments, position + 1, found);
    if (node.any) this.visit(node.any, segments, position + 1, found);
    if (node.outlined)
      for (const child of node.outlined.find(segment)) this.visit(child, segments, position + 1, found);
  }
}

function deepChild<T>(node: Node<T>, reach: number): Node<T> {
  node.deep ??= new Node();
  node.deep.reach = Math.max(node.deep.reach, reach);
  return node.deep;
}

function children<T>(nodes: readonly Node<T>[], outlines: readonly string[]): Node<T>[] {
  const only = outlines.length === 1 ? outlines[0] : undefined;
  if (only !== undefined) return nodes.map((node) => node.child(only));
  return nodes.flatMap((node) => outlines.map((outline) => node.child(outline)));
}

function file<T>(entry: Entry<T>, nodes: readonly Node<T>[]): void {
  for (const node of nodes) {
    if (node.entries) node.entries.push(entry);
    else node.entries = [entry];
  }
}

// For the usual handful, the built-in sort would cost as much as the rest of the look-up.
function sorted<T>(entries: Entry<T>[]): Entry<T>[] {
  if (entries.length > 8) return entries.sort((a, b) => a.order - b.order);
  for (let end = 1; end < entries.length; end++) {
    for (let index = end; index > 0; index--) {
      const left = entries[index - 1];
      const right = entries[index];
      if (!left || !right || left.order <= right.order) break;
      entries[index - 1] = right;
      entries[index] = left;
    }
  }
  return entries;
}

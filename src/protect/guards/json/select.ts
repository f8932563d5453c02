import { foldKey } from '../../../http/json-keys.js';
import { type JsonDocument, type Node, ROOT } from './document.js';
import type { JsonPath, Step } from './path.js';

/** `holder` is the nearest object around the value, or else the root. */
export type OnMatch = (node: Node, holder: Node) => void;

/** Finds each value at the path, once and in document order. One walk follows all the steps, so time is linear. */
export function select(document: JsonDocument, path: JsonPath, onMatch: OnMatch): void {
  const { lenient } = document;
  const complete = 1 << path.length;
  const anyDepth = bitsOf(path, (step) => step.anyDepth);
  const named = bitsOf(path, (step) => step.name !== undefined);
  const countsFromEnd = bitsOf(path, (step) => (step.index ?? 0) < 0);
  // A lenient binder takes an object for a list of one, and the other way round.
  const skippedByObjects = lenient ? ~named & ((complete >> 1) - 1) : 0;
  const passedByArrays = lenient ? anyDepth | named : anyDepth;

  function fitsMember({ name, foldedName, index }: Step, key: Node): boolean {
    if (name !== undefined)
      return lenient ? foldKey(document.string(key)) === foldedName : document.stringIs(key, name);
    // To PHP, an object with numbers for keys is a list.
    return index === undefined || (lenient && document.stringIs(key, String(index)));
  }

  /** Bit `n` of `reached` says that the steps before step `n` lead to this container. */
  function visit(container: Node, reached: number, outer: Node): void {
    const isObject = document.isObject(container);
    const holder = isObject ? container : outer;
    const open = isObject ? reached | ((reached & skippedByObjects) << 1) : reached;
    const inherited = open & (isObject ? anyDepth : passedByArrays);
    const length = !isObject && open & countsFromEnd ? document.children(container).length : 0;
    const keys = isObject ? 1 : 0;
    const end = document.after(container);
    for (let node = container + 1 + keys, position = 0; node < end; node = document.after(node) + keys, position++) {
      let next = inherited;
      for (let n = 0; open >> n !== 0; n++) {
        if (((open >> n) & 1) === 0) continue;
        const step = path[n] as Step;
        if (isObject ? fitsMember(step, node - 1) : fitsElement(step, position, length)) next |= 2 << n;
      }
      if (next & complete) onMatch(node, holder);
      next &= ~complete;
      if (next !== 0 && document.isContainer(node)) visit(node, next, holder);
    }
  }

  if (path.length === 0) onMatch(ROOT, ROOT);
  else if (document.isContainer(ROOT)) visit(ROOT, 1, ROOT);
}

function fitsElement({ name, index }: Step, position: number, length: number): boolean {
  return name === undefined && (index === undefined || position === (index < 0 ? length + index : index));
}

function bitsOf(path: JsonPath, test: (step: Step) => boolean): number {
  return path.reduce((bits, step, n) => (test(step) ? bits | (1 << n) : bits), 0);
}

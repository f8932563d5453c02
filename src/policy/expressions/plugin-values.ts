// Nothing is shared with a plugin: what goes in is a frozen copy, and what comes out is copied to plain data.
import { emptyMap, exactInteger, isList, type Value } from '../../core/value.js';
import { EvaluationError } from './expression.js';
import { MAX_DEPTH, MAX_SIZE } from './limits.js';

/** Values never change, so a session or a table is copied once. This also ends cycles. */
const copies = new WeakMap<object, Value>();

export function frozenCopy<T extends Value>(value: T): T {
  const unfilled: [original: object, copy: object][] = [];
  const copyOf = (original: Value): Value => {
    if (typeof original !== 'object' || original === null) return original;
    const known = copies.get(original);
    if (known) return known;
    const copy = isList(original) ? [] : {};
    copies.set(original, copy);
    unfilled.push([original, copy]);
    return copy;
  };
  const result = copyOf(value);
  for (const [original, copy] of unfilled) {
    for (const [key, item] of Object.entries(original)) {
      // Assigning would let a key named `__proto__` set the prototype.
      Object.defineProperty(copy, key, { value: copyOf(item), enumerable: true });
    }
    Object.freeze(copy);
  }
  return result as T;
}

export function plainResult(result: unknown, name: string): Value {
  const refuse = (what: string) => new EvaluationError(`${name}() gave ${what}`);
  let parts = 0;
  const copy = (value: unknown, depth: number): Value => {
    if (depth > MAX_DEPTH || ++parts > MAX_SIZE) throw refuse('a value that is too large, or holds itself');
    if (value === undefined || value === null) return null;
    if (typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    if (typeof value === 'bigint') return exactInteger(value);
    if (Array.isArray(value)) return Array.from(value, (item) => copy(item, depth + 1));
    if (!isPlainObject(value)) throw refuse('something that is not plain data');
    const map = emptyMap();
    for (const [key, item] of Object.entries(value)) map[key] = copy(item, depth + 1);
    return map;
  };
  return copy(result, 0);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && [null, Object.prototype].includes(Object.getPrototypeOf(value));
}

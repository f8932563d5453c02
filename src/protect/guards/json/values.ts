// The parts of a document as expressions see them.
import { clientMap, parseJson } from '../../../core/json.js';
import { exactInteger, type Value, type ValueMap } from '../../../core/value.js';
import { EvaluationError } from '../../../policy/expressions/expression.js';
import type { JsonDocument, Node } from './document.js';

const SAFE_DIGITS = 15;
const REMEMBERED_KEYS = 256;

/** Builds each array and object once, so that asking for nested parts stays linear. */
export class Values {
  private built: (Value | undefined)[] | undefined;
  /** Rows repeat their keys, and a string that has been a key before is much quicker to use as one. */
  private readonly keys: string[] = new Array(REMEMBERED_KEYS).fill('');

  constructor(private readonly document: JsonDocument) {}

  of(node: Node): Value {
    const { document } = this;
    if (!document.isContainer(node)) return document.isString(node) ? document.string(node) : this.scalar(node);
    this.built ??= new Array(document.nodeCount);
    this.built[node] ??= document.isArray(node) ? document.children(node).map((n) => this.of(n)) : this.object(node);
    return this.built[node];
  }

  /** A member of an object, as Spring presents the entry of a map. */
  entryOf(member: Node): Value {
    return { key: this.document.string(member - 1), value: this.of(member) };
  }

  private scalar(node: Node): Value {
    const source = this.document.source(node);
    if (source === 'true' || source === 'false') return source === 'true';
    if (source === 'null') return null;
    if (source.length <= SAFE_DIGITS) return Number(source);
    return /^-?\d{16,40}$/.test(source) ? exactInteger(BigInt(source)) : parseJson(source);
  }

  private object(node: Node): ValueMap {
    const { document } = this;
    const members: Record<string, Value> = document.lenient ? clientMap() : {};
    let repeated: Set<string> | undefined;
    for (let at = node + 1, end = document.after(node); at < end; at = document.after(at + 1)) {
      const key = this.key(at);
      const value = this.of(at + 1);
      if (!(key in members)) members[key] = value;
      else if (!Object.hasOwn(members, key)) Object.defineProperty(members, key, { value, enumerable: true });
      else if (members[key] !== value) repeated = (repeated ?? new Set()).add(key);
    }
    return repeated ? withRepeated(members, repeated) : members;
  }

  private key(node: Node): string {
    const { document, keys } = this;
    const start = document.start(node);
    const end = document.end(node);
    const hash = (end - start) * 31 + (document.bytes[start + 1] as number) * 7 + (document.bytes[end - 2] as number);
    const slot = hash % REMEMBERED_KEYS;
    if (!document.stringIs(node, keys[slot] as string)) keys[slot] = document.string(node);
    return keys[slot] as string;
  }
}

/** Parsers disagree on the value of a repeated key, so an expression that asks for one errs. */
function withRepeated(members: ValueMap, repeated: ReadonlySet<string | symbol>): ValueMap {
  return new Proxy(members, {
    getOwnPropertyDescriptor(target, key) {
      if (repeated.has(key)) throw new EvaluationError('a key that it reads is repeated');
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
  });
}

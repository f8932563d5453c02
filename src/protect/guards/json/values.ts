// The parts of a document as expressions see them. Most read one or two fields of a row, so the rest is never decoded.
import { clientMap, parseJson } from '../../../core/json.js';
import { emptyMap, exactInteger, type Value, type ValueMap } from '../../../core/value.js';
import { EvaluationError } from '../../../policy/expressions/expression.js';
import type { JsonDocument, Node } from './document.js';

const SAFE_DIGITS = 15;
/** A value with longer text is built once. A shorter one costs less to build again than to keep. */
const KEPT_FROM_BYTES = 1024;
/** About what each takes in memory. */
const BYTES_PER_VALUE = 32;
const BYTES_PER_CONTAINER = 160;
const BYTES_PER_INDEXED_KEY = 80;

export class Values {
  private readonly kept = new Map<Node, Value>();
  /** Never written to. It lends its prototype, by which expressions know the maps of a client. */
  private readonly blank: ValueMap;

  /** `charge` is told of the memory that is kept, before it is taken. */
  constructor(
    readonly document: JsonDocument,
    readonly charge: (bytes: number) => void,
  ) {
    this.blank = document.lenient ? clientMap() : emptyMap();
  }

  of(node: Node): Value {
    if (!this.isKept(node)) return this.build(node);
    let value = this.kept.get(node);
    if (value === undefined) {
      this.charge(this.sizeOf(node));
      value = this.build(node);
      this.kept.set(node, value);
    }
    return value;
  }

  isKept(node: Node): boolean {
    return this.document.end(node) - this.document.start(node) >= KEPT_FROM_BYTES;
  }

  /** Without the parts that are kept on their own, and the members of objects, which are read on demand. */
  private sizeOf(node: Node): number {
    const { document } = this;
    if (!document.isContainer(node)) return BYTES_PER_VALUE + document.end(node) - document.start(node);
    let size = BYTES_PER_CONTAINER;
    if (document.isArray(node))
      for (const child of document.children(node)) size += this.isKept(child) ? 0 : this.sizeOf(child);
    return size;
  }

  private build(node: Node): Value {
    const { document } = this;
    if (document.isString(node)) return document.string(node);
    if (document.isObject(node)) return new Proxy(this.blank, new Members(this, node));
    if (document.isArray(node)) return document.children(node).map((child) => this.of(child));
    const source = document.source(node);
    if (source === 'true' || source === 'false') return source === 'true';
    if (source === 'null') return null;
    if (source.length <= SAFE_DIGITS) return Number(source);
    return /^-?\d{16,40}$/.test(source) ? exactInteger(BigInt(source)) : parseJson(source);
  }
}

const REPEATED: Node = -1;
/** After this many, an index pays off. */
const MAX_SEARCHES = 8;

/** Reads the members of an object on demand. */
class Members implements ProxyHandler<ValueMap> {
  private index: Map<string, Node> | undefined;
  private searches = 0;
  // Expressions ask whether a member exists, and then for its value.
  private lastKey: string | symbol | undefined;
  private lastValue: Value | undefined;

  constructor(
    private readonly values: Values,
    private readonly object: Node,
  ) {}

  get(_blank: ValueMap, key: string | symbol): Value | undefined {
    if (key === this.lastKey) return this.lastValue;
    const node = typeof key === 'string' ? this.find(key) : undefined;
    // Parsers disagree on which of its values counts.
    if (node === REPEATED) throw new EvaluationError('a key that it reads is repeated');
    this.lastKey = key;
    this.lastValue = node === undefined ? undefined : this.values.of(node);
    return this.lastValue;
  }

  has(blank: ValueMap, key: string | symbol): boolean {
    return this.get(blank, key) !== undefined;
  }

  getOwnPropertyDescriptor(blank: ValueMap, key: string | symbol): PropertyDescriptor | undefined {
    const value = this.get(blank, key);
    return value === undefined ? undefined : { value, writable: false, enumerable: true, configurable: true };
  }

  ownKeys(): string[] {
    return [...this.indexed().keys()];
  }

  private find(key: string): Node | undefined {
    if (this.index || ++this.searches > MAX_SEARCHES) return this.indexed().get(key);
    const { document } = this.values;
    let found: Node | undefined;
    for (let at = this.object + 1, end = document.after(this.object); at < end; at = document.after(at + 1)) {
      if (document.stringIs(at, key)) found = this.merged(found, at + 1);
    }
    return found;
  }

  private indexed(): Map<string, Node> {
    if (this.index) return this.index;
    const { document } = this.values;
    const members = document.children(this.object);
    if (this.values.isKept(this.object)) this.values.charge(members.length * BYTES_PER_INDEXED_KEY);
    this.index = new Map();
    for (const member of members) {
      const key = document.string(member - 1);
      this.index.set(key, this.merged(this.index.get(key), member));
    }
    return this.index;
  }

  private merged(earlier: Node | undefined, node: Node): Node {
    const { document } = this.values;
    const agrees =
      earlier === undefined || (earlier !== REPEATED && document.source(earlier) === document.source(node));
    return agrees ? node : REPEATED;
  }
}

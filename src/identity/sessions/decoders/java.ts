// From Java's serialized objects to plain data: collections become lists and maps, other objects maps of their fields.
import { emptyMap, type Value } from '../../../core/value.js';
import { scalarOf } from './java-scalars.js';
import { type JavaNode, JavaObject, readJavaStream } from './java-stream.js';
import { Budget } from './limits.js';
import type { TypedValue } from './typed-value.js';

/** Classes that only wrap another value, and the field that holds it. */
const WRAPPERS: readonly (readonly [RegExp, string])[] = [
  [/^java\.util\.Collections\$(Unmodifiable|Synchronized|Checked)Collection$/, 'c'],
  [/^java\.util\.Collections\$(Unmodifiable|Synchronized|Checked)Map$/, 'm'],
  [/^java\.util\.Arrays\$ArrayList$/, 'a'],
  [/^java\.util\.EnumSet\$SerializationProxy$/, 'elements'],
  [/^java\.util\.concurrent\.CopyOnWriteArraySet$/, 'al'],
  [/^java\.util\.concurrent\.atomic\.Atomic(Integer|Long|Reference)$/, 'value'],
  [/^java\.lang\.(Boolean|Byte|Character|Short|Integer|Long|Float|Double)$/, 'value'],
  [/^com\.google\.common\.collect\.Immutable(List|Set|SortedSet)\$SerializedForm$/, 'elements'],
  [/^org\.hibernate\.collection\.\w+\.PersistentBag$/, 'bag'],
  [/^org\.hibernate\.collection\.\w+\.PersistentList$/, 'list'],
  [/^org\.hibernate\.collection\.\w+\.PersistentSet$/, 'set'],
  [/^org\.hibernate\.collection\.\w+\.PersistentMap$/, 'map'],
  [/^org\.springframework\.util\.LinkedCaseInsensitiveMap$/, 'targetMap'],
];

const LIST = /^java\.util\.(ArrayList|LinkedList|ArrayDeque|HashSet|PriorityQueue|concurrent\.CopyOnWriteArrayList)$/;
const LIST_ENDED_BY_NULL = /^java\.util\.concurrent\.(ConcurrentLinked|LinkedBlocking)(Queue|Deque)$/;
const MAP =
  /^java\.util\.(HashMap|TreeMap|Hashtable|IdentityHashMap|EnumMap|concurrent\.Concurrent(Hash|SkipList)Map)$/;
const SET_OVER_MAP =
  /^java\.util\.(Collections\$SetFromMap|concurrent\.Concurrent(SkipListSet|HashMap\$CollectionView))$/;
const IMMUTABLE_MAP_TAG = 3;

type Shape =
  { readonly items: readonly JavaNode[] } | { readonly pairs: readonly JavaNode[] } | { readonly inner: JavaNode };

export function decodeJava(bytes: Buffer): TypedValue {
  const converter = new Converter();
  return { value: converter.plain(readJavaStream(bytes), 0), classes: converter.classes };
}

class Converter {
  readonly classes = new Map<Value, readonly string[]>();
  /** Lists and maps enter before they are filled, so that cycles close and shared nodes stay shared. */
  private readonly converted = new Map<JavaNode, Value>();
  private readonly budget = new Budget();

  plain(node: JavaNode, depth: number): Value {
    this.budget.spend(depth);
    if (node === null || typeof node !== 'object') return node;
    const known = this.converted.get(node);
    if (known !== undefined) return known;
    if (Buffer.isBuffer(node)) return this.keep(node, node.toString('base64'));
    if (Array.isArray(node)) return this.list(node, node, depth);
    const scalar = scalarOf(node);
    if (scalar !== undefined) return this.keep(node, scalar);
    const shape = shapeOf(node);
    if (shape && 'inner' in shape) return this.keep(node, this.plain(shape.inner, depth + 1));
    if (shape && 'items' in shape) return this.list(node, shape.items, depth);
    return this.map(node, shape?.pairs ?? [...node.fields].flat(), depth);
  }

  private list(node: JavaNode, items: readonly JavaNode[], depth: number): Value {
    const list = this.keep<Value[]>(node, []);
    for (const item of items) list.push(this.plain(item, depth + 1));
    return list;
  }

  private map(node: JavaObject, pairs: readonly JavaNode[], depth: number): Value {
    const map = this.keep(node, emptyMap());
    this.classes.set(map, node.classNames);
    for (let i = 0; i + 1 < pairs.length; i += 2) {
      const key = this.plain(pairs[i] ?? null, depth + 1);
      if (typeof key !== 'object') map[String(key)] = this.plain(pairs[i + 1] ?? null, depth + 1);
    }
    return map;
  }

  private keep<T extends Value>(node: JavaNode, value: T): T {
    this.converted.set(node, value);
    return value;
  }
}

function shapeOf(object: JavaObject): Shape | undefined {
  const field = (name: string) => object.fields.get(name) ?? null;
  for (const name of object.classNames) {
    const written = object.custom.get(name)?.objects ?? [];
    const wrapped = WRAPPERS.find(([pattern]) => pattern.test(name))?.[1];
    if (wrapped) return { inner: field(wrapped) };
    if (LIST.test(name)) return { items: written };
    if (LIST_ENDED_BY_NULL.test(name)) return { items: written.slice(0, -1) };
    if (MAP.test(name)) return { pairs: written };
    if (SET_OVER_MAP.test(name)) return { items: keysOf(field('m') ?? field('map')) };
    switch (name) {
      case 'java.util.TreeSet':
        return { items: written.slice(1) }; // after the comparator
      case 'java.util.Vector': {
        const elements = field('elementData');
        return { items: Array.isArray(elements) ? elements.slice(0, Number(field('elementCount'))) : [] };
      }
      case 'java.util.CollSer':
        return (Number(field('tag')) & 0xff) === IMMUTABLE_MAP_TAG ? { pairs: written } : { items: written };
      case 'java.util.Collections$EmptyList':
      case 'java.util.Collections$EmptySet':
        return { items: [] };
      case 'java.util.Collections$SingletonList':
      case 'java.util.Collections$SingletonSet':
        return { items: [field('element')] };
      case 'java.util.Collections$SingletonMap':
        return { pairs: [field('k'), field('v')] };
      case 'org.springframework.security.core.authority.SimpleGrantedAuthority':
        return { pairs: ['authority', field('role')] }; // as its getter and Jackson name it
    }
  }
  return undefined;
}

function keysOf(map: JavaNode): JavaNode[] {
  const written = map instanceof JavaObject ? [...map.custom].find(([name]) => MAP.test(name))?.[1].objects : undefined;
  // The concurrent maps end their pairs with nulls.
  return written?.filter((key, i) => i % 2 === 0 && key !== null) ?? [];
}

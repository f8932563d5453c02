// The grammar of Java's object serialization. It yields a graph of inert nodes and gives no class a meaning.
import { exactInteger } from '../../../core/value.js';
import { ByteReader } from './byte-reader.js';
import { Budget, malformed, Unreadable } from './limits.js';

export type JavaNode = null | boolean | number | bigint | string | Buffer | JavaNode[] | JavaObject;

/** What one class wrote beside its fields: primitives run together in `blocks`, and objects. */
interface CustomData {
  readonly blocks: Buffer[];
  readonly objects: JavaNode[];
}

export class JavaObject {
  readonly fields = new Map<string, JavaNode>();
  /** By the name of the class that wrote it. */
  readonly custom = new Map<string, CustomData>();

  constructor(
    /** Its class, then the serializable superclasses. */
    readonly classNames: readonly string[],
  ) {}
}

class JavaClass {
  flags = 0;
  readonly fields: { readonly type: string; readonly name: string }[] = [];
  /** Itself, then its superclasses. Empty while the descriptor is being read. */
  lineage: readonly JavaClass[] = [];

  constructor(readonly name: string) {}
}

const Tag = {
  null: 0x70,
  reference: 0x71,
  classDescriptor: 0x72,
  object: 0x73,
  string: 0x74,
  array: 0x75,
  class: 0x76,
  block: 0x77,
  end: 0x78,
  reset: 0x79,
  longBlock: 0x7a,
  longString: 0x7c,
  proxyDescriptor: 0x7d,
  enum: 0x7e,
} as const;
const Flag = { writeMethod: 1, externalizable: 4, blockData: 8 } as const;
const FIRST_HANDLE = 0x7e0000;
const MAGIC = '\xac\xed\0\x05';

export function isJavaStream(bytes: Buffer): boolean {
  return new ByteReader(bytes).skip(MAGIC);
}

/** The first object of a stream. */
export function readJavaStream(bytes: Buffer): JavaNode {
  return new StreamReader(new ByteReader(bytes.subarray(MAGIC.length))).node(0);
}

class StreamReader {
  private handles: (JavaNode | JavaClass)[] = [];
  private readonly budget = new Budget();

  constructor(private readonly input: ByteReader) {}

  node(depth: number): JavaNode {
    const content = this.content(depth);
    return content instanceof JavaClass ? content.name : content;
  }

  private content(depth: number): JavaNode | JavaClass {
    this.budget.spend(depth);
    while (depth === 0 && this.input.skip(String.fromCharCode(Tag.reset))) this.handles = [];
    switch (this.input.byte()) {
      case Tag.null:
        return null;
      case Tag.reference: {
        const target = this.handles[this.int() - FIRST_HANDLE];
        if (target === undefined) throw malformed('a Java reference names nothing');
        return target;
      }
      case Tag.string:
        return this.keep(this.utf());
      case Tag.longString:
        return this.keep(modifiedUtf8(this.input.take(Number(this.input.take(8).readBigInt64BE()))));
      case Tag.object:
        return this.object(this.classOf(depth), depth);
      case Tag.array:
        return this.array(this.classOf(depth), depth);
      case Tag.class:
        return this.keep(this.classOf(depth).name);
      case Tag.enum: {
        this.classOf(depth);
        const handle = this.handles.push(null) - 1;
        const name = this.node(depth + 1);
        this.handles[handle] = name;
        return name;
      }
      case Tag.classDescriptor:
        return this.descriptor(depth);
      case Tag.proxyDescriptor: {
        const proxy = this.keep(new JavaClass('$Proxy'));
        for (let interfaces = this.int(); interfaces > 0; interfaces--) this.utf();
        return this.withSuperclasses(proxy, depth);
      }
      default:
        throw malformed(`unexpected tag in Java serialization at byte ${this.input.at + MAGIC.length - 1}`);
    }
  }

  private classOf(depth: number): JavaClass {
    const found = this.content(depth + 1);
    if (found instanceof JavaClass && found.lineage.length > 0) return found;
    throw malformed('a Java class descriptor is missing');
  }

  private descriptor(depth: number): JavaClass {
    const described = this.keep(new JavaClass(this.utf()));
    this.input.take(8); // serialVersionUID
    described.flags = this.input.byte();
    for (let count = this.input.take(2).readUInt16BE(); count > 0; count--) {
      const type = String.fromCharCode(this.input.byte());
      described.fields.push({ type, name: this.utf() });
      if (type === 'L' || type === '[') this.content(depth + 1);
    }
    return this.withSuperclasses(described, depth);
  }

  private withSuperclasses(described: JavaClass, depth: number): JavaClass {
    this.customData(depth);
    const inherited = this.input.skip(String.fromCharCode(Tag.null)) ? [] : this.classOf(depth).lineage;
    this.budget.spend(inherited.length);
    described.lineage = [described, ...inherited];
    return described;
  }

  private object({ name, flags, lineage }: JavaClass, depth: number): JavaObject {
    const object = this.keep(new JavaObject(lineage.map((ancestor) => ancestor.name)));
    if (flags & Flag.externalizable) {
      if (!(flags & Flag.blockData)) throw new Unreadable('unknown_encoding', "unknown encoding: Java 1.1's streams");
      object.custom.set(name, this.customData(depth));
      return object;
    }
    for (const ancestor of lineage.toReversed()) {
      this.budget.spend();
      if (!this.skipsItsFields(ancestor)) {
        for (const field of ancestor.fields) object.fields.set(field.name, this.field(field.type, depth));
      }
      if (ancestor.flags & Flag.writeMethod) object.custom.set(ancestor.name, this.customData(depth));
    }
    return object;
  }

  /** A `writeObject` may leave out the fields. That shows only when block data stands where an object should. */
  private skipsItsFields({ flags, fields }: JavaClass): boolean {
    if (!(flags & Flag.writeMethod) || (fields[0]?.type !== 'L' && fields[0]?.type !== '[')) return false;
    const tag = this.input.peek();
    return tag === Tag.block || tag === Tag.longBlock || tag === Tag.end;
  }

  private array({ name }: JavaClass, depth: number): JavaNode {
    const length = this.int();
    if (name === '[B') return this.keep(this.input.take(length));
    const items = this.keep<JavaNode[]>([]);
    while (items.length < length) items.push(this.field(name.charAt(1), depth));
    return items;
  }

  private customData(depth: number): CustomData {
    const data: CustomData = { blocks: [], objects: [] };
    for (let tag = this.input.peek(); tag !== Tag.end; tag = this.input.peek()) {
      if (tag !== Tag.block && tag !== Tag.longBlock) {
        data.objects.push(this.node(depth + 1));
        continue;
      }
      this.budget.spend();
      this.input.byte();
      data.blocks.push(this.input.take(tag === Tag.block ? this.input.byte() : this.int()));
    }
    this.input.byte();
    return data;
  }

  private field(type: string, depth: number): JavaNode {
    if (type === 'L' || type === '[') return this.node(depth + 1);
    this.budget.spend();
    const read = PRIMITIVES[type];
    if (!read) throw malformed('a Java field has an unknown type');
    return read(this.input);
  }

  private keep<T extends JavaNode | JavaClass>(node: T): T {
    this.handles.push(node);
    return node;
  }

  private int(): number {
    return this.input.take(4).readInt32BE();
  }

  private utf(): string {
    return modifiedUtf8(this.input.take(this.input.take(2).readUInt16BE()));
  }
}

const PRIMITIVES: Readonly<Record<string, (input: ByteReader) => JavaNode>> = {
  Z: (input) => input.byte() !== 0,
  B: (input) => input.take(1).readInt8(),
  C: (input) => String.fromCharCode(input.take(2).readUInt16BE()),
  S: (input) => input.take(2).readInt16BE(),
  I: (input) => input.take(4).readInt32BE(),
  J: (input) => exactInteger(input.take(8).readBigInt64BE()),
  F: (input) => input.take(4).readFloatBE(),
  D: (input) => input.take(8).readDoubleBE(),
};

/** Each UTF-16 unit is encoded by itself, so an emoji is two sequences of three bytes, and NUL is `C0 80`. */
function modifiedUtf8(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/[\xc0-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x80-\xff]/g, (sequence) => {
      if (sequence.length === 1) throw malformed('a Java string is not modified UTF-8');
      let unit = sequence.charCodeAt(0) & (sequence.length === 2 ? 0x1f : 0x0f);
      for (let i = 1; i < sequence.length; i++) unit = (unit << 6) | (sequence.charCodeAt(i) & 0x3f);
      return String.fromCharCode(unit);
    });
}

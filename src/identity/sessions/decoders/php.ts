// PHP's `serialize`, as the `php` and `php_serialize` session handlers write it.
import { emptyMap, type Value } from '../../../core/value.js';
import { ByteReader } from './byte-reader.js';
import { unknownEncoding } from './encodings.js';
import { Budget, malformed, Unreadable } from './limits.js';
import { decodeNumber, decodeText } from './scalars.js';

const ONE_ARRAY = /^a:\d+:\{/;
// The first byte of a name is printable, or starts a UTF-8 letter. Those of the binary encodings are neither.
const NAMED_VALUES = /^(?:[ -{}~\xc2-\xf4][ -{}~\x80-\xff]*)?\|[abdisCENORr][:;]/;
const INTEGER = /^[+-]?\d+$/;
/** What the classes of the SPL put between the values in their payloads. */
const PAYLOAD_PUNCTUATION = ['x:', 'm:', ';', ',', ':'];
/** Serialized values, as they are or in base64. */
const MAY_HOLD_VALUES = /[bdi]:-?[\d.]+;|[asOC]:\d+:["{]|N;|^(?:YTo|Tzo|czo|aTo)/;

export function decodePhpSession(bytes: Buffer): Value {
  const start = bytes.toString('latin1', 0, 1024);
  const input = new ByteReader(bytes);
  const reader = new PhpReader(input, { values: [], certain: Infinity, shared: new Set() }, new Budget());
  if (ONE_ARRAY.test(start)) {
    const session = reader.value(0);
    if (!input.isAtEnd) throw malformed('bytes follow the PHP array');
    return session;
  }
  if (bytes.length > 0 && !NAMED_VALUES.test(start)) throw unknownEncoding(bytes, 'the php or php_serialize format');
  const session = emptyMap();
  while (!input.isAtEnd) session[decodeText(input.until('|'))] = reader.value(1);
  return session;
}

/** References name values by their position in the whole session. */
interface Numbering {
  readonly values: Value[];
  /** How many positions are known for sure. An opaque payload may have taken some of the later ones. */
  certain: number;
  /** Those that a reference has named. */
  readonly shared: Set<Value>;
}

class PhpReader {
  constructor(
    private readonly input: ByteReader,
    private readonly numbering: Numbering,
    private readonly budget: Budget,
  ) {}

  value(depth: number): Value {
    this.budget.spend(depth);
    const type = String.fromCharCode(this.input.byte());
    this.input.expect(type === 'N' ? ';' : ':');
    if (type === 'R') return this.reference();
    const position = this.numbering.values.push(null) - 1;
    const value = this.content(type, position, depth);
    this.numbering.values[position] = value;
    return value;
  }

  private content(type: string, position: number, depth: number): Value {
    switch (type) {
      case 'N':
        return null;
      case 'b':
        return this.integer(';') !== 0;
      case 'i':
        return this.integer(';');
      case 'd': {
        const number = Number(this.input.until(';').toString('latin1'));
        return Number.isFinite(number) ? number : null;
      }
      case 's':
        return this.string(';');
      case 'E':
        return this.string(';').replace(/^[^:]*:/, '');
      case 'r': {
        const object = this.reference();
        return typeof object === 'object' || typeof object === 'string' ? object : null;
      }
      case 'a':
        return this.members(position, depth, true);
      case 'O':
        this.string(':');
        return this.members(position, depth, false);
      case 'C':
        this.string(':');
        return this.payload(depth);
      default:
        throw malformed(`unknown PHP type before byte ${this.input.at}`);
    }
  }

  private reference(): Value {
    const { values, certain, shared } = this.numbering;
    const position = Number(this.integer(';'));
    if (position > certain) return null;
    const value = values[position - 1];
    if (value === undefined) throw malformed('a PHP reference names nothing');
    shared.add(value);
    return value;
  }

  private members(position: number, depth: number, isArray: boolean): Value {
    const map = emptyMap();
    this.numbering.values[position] = map;
    const count = this.integer(':');
    let isList = isArray;
    this.input.expect('{');
    for (let i = 0; i < count; i++) {
      const key = this.key();
      isList &&= key === i;
      // Protected and private properties are named \0*\0name and \0Class\0name.
      const name = isArray ? String(key) : String(key).replace(/^\0.*\0/s, '');
      map[name] = this.value(depth + 1);
    }
    this.input.expect('}');
    return isList && !this.numbering.shared.has(map) ? Object.values(map) : map;
  }

  private key(): string | number | bigint {
    if (this.input.skip('i:')) return this.integer(';');
    this.input.expect('s:');
    return this.string(';');
  }

  /** What a `Serializable` class wrote. Values serialized inside it take positions too. */
  private payload(depth: number): Value {
    const length = Number(this.integer(':'));
    this.input.expect('{');
    const bytes = this.input.take(length);
    this.input.expect('}');
    const { numbering } = this;
    const before = numbering.values.length;
    try {
      const input = new ByteReader(bytes);
      const inner = new PhpReader(input, numbering, this.budget);
      const found: Value[] = [];
      while (!input.isAtEnd) {
        if (!PAYLOAD_PUNCTUATION.some((mark) => input.skip(mark))) found.push(inner.value(depth + 1));
      }
      return found.length === 1 ? (found[0] ?? null) : found;
    } catch (error) {
      if (!(error instanceof Unreadable) || (error.fault !== 'malformed' && error.fault !== 'truncated')) throw error;
      numbering.values.length = before;
      if (MAY_HOLD_VALUES.test(bytes.toString('latin1'))) numbering.certain = Math.min(numbering.certain, before);
      return emptyMap();
    }
  }

  private integer(end: string): number | bigint {
    const text = this.input.until(end).toString('latin1');
    if (!INTEGER.test(text)) throw malformed(`expected a PHP integer before byte ${this.input.at}`);
    return decodeNumber(text);
  }

  private string(end: string): string {
    const length = Number(this.integer(':'));
    this.input.expect('"');
    const bytes = this.input.take(length);
    this.input.expect(`"${end}`);
    return decodeText(bytes);
  }
}

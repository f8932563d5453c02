// What fastjson 1 and 2 write with class names on: JSON plus `Set[…]`, `7L`, `new Date(…)`, bare keys and `$ref`.
import { emptyMap, isList, member, type Value } from '../../../core/value.js';
import { unknownEncoding } from './encodings.js';
import { looksLikeJson } from './json.js';
import { Budget, malformed, truncated } from './limits.js';
import { decodeNumber, decodeText } from './scalars.js';

const SPACE = /\s*/y;
const LIST_START = /(?:Set|TreeSet)?\[/y;
/** A whole BigDecimal ends in a dot. */
const NUMBER = /(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)[BSLFD.]?/y;
const BYTES = /x'([\dA-Fa-f]*)'/y;
const DATE = /new Date\((-?\d+)\)/y;
const WORD = /true|false|null|undefined|NaN/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|(.))/gs;
const ESCAPED: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', 0: '\0' };
const PATH_STEP = /\.((?:\\+[^\\]|[^.[\\])+)|\[(\d+)\]|\['([^']*)'\]/g;

export function decodeFastjson(bytes: Buffer): Value {
  if (!looksLikeJson(bytes)) throw unknownEncoding(bytes, "fastjson's text");
  return new FastjsonReader(decodeText(bytes)).document();
}

class FastjsonReader {
  private at = 0;
  /** The lists and maps being read, from the root down. Each enters its parent only when it is complete. */
  private readonly open: { readonly container: Value; key: string }[] = [];
  private readonly budget = new Budget();

  constructor(private readonly text: string) {}

  document(): Value {
    const value = this.value();
    this.match(SPACE);
    if (this.at < this.text.length) throw this.unexpected();
    return value;
  }

  private value(): Value {
    this.budget.spend(this.open.length);
    if (this.skip('"')) return this.string();
    if (this.skip('{')) return this.object();
    if (this.match(LIST_START)) return this.list();
    const number = this.match(NUMBER) ?? this.match(DATE);
    if (number) return decodeNumber(number[1] ?? '');
    const hex = this.match(BYTES)?.[1];
    if (hex !== undefined) return Buffer.from(hex, 'hex').toString('base64');
    const word = this.match(WORD)?.[0];
    if (!word) throw this.unexpected();
    return word === 'true' || word === 'false' ? word === 'true' : null;
  }

  private list(): Value {
    const list: Value[] = [];
    const level = { container: list, key: '' };
    this.open.push(level);
    this.eachUntil(']', () => {
      level.key = String(list.length);
      list.push(this.value());
    });
    this.open.pop();
    return list;
  }

  private object(): Value {
    const map = emptyMap();
    const level = { container: map, key: '' };
    let type: Value = null;
    this.open.push(level);
    this.eachUntil('}', () => {
      const key = this.value();
      if (!this.skip(':')) throw this.unexpected();
      level.key = typeof key === 'object' ? '' : String(key);
      const value = this.value();
      if (key === '@type') type = value;
      else if (typeof key !== 'object') map[level.key] = value;
    });
    this.open.pop();
    if (typeof map.$ref === 'string' && Object.keys(map).length === 1) return this.resolve(map.$ref);
    return typeof type === 'string' && /^java\.(sql|util)\.(Date|Time)/.test(type) ? (map.val ?? null) : map;
  }

  private eachUntil(end: string, read: () => void): void {
    if (this.skip(end)) return;
    do read();
    while (this.skip(','));
    if (!this.skip(end)) throw this.unexpected();
  }

  /** A reference names something written before it: `@` its holder, `..` the one above, or a path from `$`. */
  private resolve(path: string): Value {
    const { open } = this;
    if (path === '@' || path === '..') return open.at(path === '@' ? -1 : -2)?.container ?? null;
    let value = path.startsWith('$') ? open[0]?.container : undefined;
    let depth = 0;
    for (const [, name, index, quoted] of path.matchAll(PATH_STEP)) {
      const key = name?.replace(/\\+(.)/g, '$1') ?? index ?? quoted ?? '';
      const level = open[depth++];
      if (level && level.container === value && level.key === key) value = open[depth]?.container;
      else value = isList(value) ? value[Number(key)] : member(value, key);
    }
    return value ?? null;
  }

  private string(): string {
    const { text } = this;
    const start = this.at;
    for (; text[this.at] !== '"'; this.at += text[this.at] === '\\' ? 2 : 1) {
      if (this.at >= text.length) throw truncated();
    }
    return text.slice(start, this.at++).replace(ESCAPE, (_, unit?: string, byte?: string, letter = '') => {
      const code = unit ?? byte;
      return code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPED[letter] ?? letter);
    });
  }

  private skip(character: string): boolean {
    this.match(SPACE);
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  private unexpected(): Error {
    return this.at < this.text.length
      ? malformed(`unexpected character at ${this.at} in fastjson's text`)
      : truncated();
  }
}

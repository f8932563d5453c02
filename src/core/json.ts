import { emptyMap, exactInteger, type Value, type ValueMap } from './value.js';

export const MAX_JSON_DEPTH = 200;

/** Its message never quotes the input, which may hold secrets. */
export class JsonError extends Error {
  override readonly name = 'JsonError';
}

const MAY_PASS_SAFE_INTEGERS = /\d{16}/;
const NUMBER = /-?\d+(\.\d+)?([eE][+-]?\d+)?/y;
// Reading a bigint takes more than linear time, and no identifier is longer than this.
const MAX_EXACT_DIGITS = 100;

/** `JSON.parse`, but integers past 2^53 stay exact. */
export function parseJson(text: string): Value {
  const parsed = parseNatively(text);
  return MAY_PASS_SAFE_INTEGERS.test(text) ? new ExactReader(text, false).value(0) : parsed;
}

/** The empty prototype by which the maps of a client's JSON are known. */
const FROM_CLIENT: object = Object.freeze(Object.create(null));

export function clientMap(): Record<string, Value> {
  return Object.create(FROM_CLIENT);
}

export function isFromClient(map: ValueMap): boolean {
  return Object.getPrototypeOf(map) === FROM_CLIENT;
}

/** For what a client sends. Also refuses a repeated key, since parsers disagree on which one counts. */
export function parseUnambiguousJson(text: string): Value {
  parseNatively(text);
  return new ExactReader(text, true).value(0);
}

function parseNatively(text: string): Value {
  try {
    return JSON.parse(text);
  } catch {
    throw new JsonError('not valid JSON');
  }
}

/** Reads text that `JSON.parse` has accepted, so it checks no syntax. */
class ExactReader {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly uniqueKeys: boolean,
  ) {}

  value(depth: number): Value {
    if (depth > MAX_JSON_DEPTH) throw new JsonError(`JSON nested deeper than ${MAX_JSON_DEPTH} levels`);
    switch (this.nextToken()) {
      case '{':
        return this.object(depth);
      case '[':
        return this.array(depth);
      case '"':
        return this.string();
      case 't':
        return this.literal(true);
      case 'f':
        return this.literal(false);
      case 'n':
        return this.literal(null);
      default:
        return this.number();
    }
  }

  private nextToken(): string {
    while (' \t\r\n,:'.includes(this.text.charAt(this.at))) this.at++;
    return this.text.charAt(this.at);
  }

  private object(depth: number): Value {
    const members = this.uniqueKeys ? clientMap() : emptyMap();
    this.at++;
    while (this.nextToken() !== '}') {
      const key = this.string();
      if (this.uniqueKeys && key in members) throw new JsonError('a JSON key is repeated');
      members[key] = this.value(depth + 1);
    }
    this.at++;
    return members;
  }

  private array(depth: number): Value {
    const items: Value[] = [];
    this.at++;
    while (this.nextToken() !== ']') items.push(this.value(depth + 1));
    this.at++;
    return items;
  }

  private string(): string {
    const start = this.at++;
    while (this.text[this.at] !== '"') this.at += this.text[this.at] === '\\' ? 2 : 1;
    return JSON.parse(this.text.slice(start, ++this.at));
  }

  private literal(value: boolean | null): Value {
    this.at += String(value).length;
    return value;
  }

  private number(): Value {
    NUMBER.lastIndex = this.at;
    const [source = '', fraction, exponent] = NUMBER.exec(this.text) ?? [];
    this.at += source.length;
    const isLongInteger = !fraction && !exponent && source.length > 15 && source.length <= MAX_EXACT_DIGITS;
    return isLongInteger ? exactInteger(BigInt(source)) : Number(source);
  }
}

/** `JSON.stringify`, but it takes the bigints that `parseJson` gives. */
export function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  const members = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${members.map(([key, item]) => `${JSON.stringify(key)}:${toJson(item)}`).join(',')}}`;
}

/** One UTF-16 unit as JSON and YAML spell it, such as `\u00e9`. */
export function unicodeEscape(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

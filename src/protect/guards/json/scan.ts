// Checks JSON and notes where each key and value stands, so that a guard can edit the text instead of rebuilding it.
import { JsonError, MAX_JSON_DEPTH } from '../../../core/json.js';

/** A tape has three numbers for each node, in document order. A member's key is the node before its value. */
export const SLOTS = 3;
export const START = 0;
export const END = 1;
/** For an array or an object, the node after its last descendant. Otherwise `PLAIN` or `ENCODED`. */
export const LINK = 2;
const PLAIN = 0;
/** A string with an escape, or with a byte outside ASCII. */
export const ENCODED = -1;

export const QUOTE = 0x22;
export const OPEN_ARRAY = 0x5b;
export const OPEN_OBJECT = 0x7b;
const CLOSE_ARRAY = 0x5d;
const CLOSE_OBJECT = 0x7d;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const MINUS = 0x2d;
const PLUS = 0x2b;
const DOT = 0x2e;
const ZERO = 0x30;
const ESCAPE = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;

/** Accepts what `JSON.parse` accepts, to a bounded depth. `text` is `bytes` as Latin-1. Throws `JsonError`. */
export function scan(bytes: Buffer, text: string): Int32Array {
  const scanner = new Scanner(bytes, text);
  if (scanner.skipSpace(scanner.value(scanner.skipSpace(0), 0)) !== bytes.length) throw malformed();
  return scanner.tape.subarray(0, scanner.used);
}

/** Each method takes the offset at which its part starts, and gives the one at which it ends. */
class Scanner {
  tape: Int32Array;
  used = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly text: string,
  ) {
    this.tape = new Int32Array(SLOTS * (16 + (bytes.length >> 3)));
  }

  value(start: number, depth: number): number {
    const first = this.byteAt(start);
    if (first === QUOTE) return this.string(start);
    if (first === OPEN_OBJECT) return this.container(start, depth, CLOSE_OBJECT);
    if (first === OPEN_ARRAY) return this.container(start, depth, CLOSE_ARRAY);
    return this.note(start, first === MINUS || isDigit(first) ? this.number(start) : this.literal(start), PLAIN);
  }

  skipSpace(start: number): number {
    let at = start;
    while (isSpace(this.byteAt(at))) at++;
    return at;
  }

  private byteAt(at: number): number {
    return at < this.bytes.length ? (this.bytes[at] as number) : 0;
  }

  private container(start: number, depth: number, close: number): number {
    if (depth === MAX_JSON_DEPTH) throw new JsonError(`JSON nested deeper than ${MAX_JSON_DEPTH} levels`);
    const slot = this.used;
    let at = this.skipSpace(this.note(start, start + 1, PLAIN));
    for (let more = this.byteAt(at) !== close; more; ) {
      if (close === CLOSE_OBJECT) at = this.key(at);
      at = this.skipSpace(this.value(at, depth + 1));
      more = this.byteAt(at) === COMMA;
      if (more) at = this.skipSpace(at + 1);
    }
    if (this.byteAt(at) !== close) throw malformed();
    this.tape[slot + END] = at + 1;
    this.tape[slot + LINK] = this.used / SLOTS;
    return at + 1;
  }

  private key(start: number): number {
    if (this.byteAt(start) !== QUOTE) throw malformed();
    const colon = this.skipSpace(this.string(start));
    if (this.byteAt(colon) !== COLON) throw malformed();
    return this.skipSpace(colon + 1);
  }

  private string(start: number): number {
    const { bytes } = this;
    let link = PLAIN;
    for (let at = start + 1; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) return this.note(start, at + 1, link);
      if (byte < 0x20) break;
      if (byte >= 0x80) link = ENCODED;
      else if (byte === BACKSLASH) {
        ESCAPE.lastIndex = at++;
        if (!ESCAPE.test(this.text)) break;
        link = ENCODED;
      }
    }
    throw malformed();
  }

  private number(start: number): number {
    let at = this.byteAt(start) === MINUS ? start + 1 : start;
    at = this.byteAt(at) === ZERO ? at + 1 : this.digits(at);
    if (this.byteAt(at) === DOT) at = this.digits(at + 1);
    if (!isExponentMark(this.byteAt(at))) return at;
    const sign = this.byteAt(at + 1);
    return this.digits(sign === PLUS || sign === MINUS ? at + 2 : at + 1);
  }

  private digits(start: number): number {
    let at = start;
    while (isDigit(this.byteAt(at))) at++;
    if (at === start) throw malformed();
    return at;
  }

  private literal(start: number): number {
    if (this.text.startsWith('true', start) || this.text.startsWith('null', start)) return start + 4;
    if (this.text.startsWith('false', start)) return start + 5;
    throw malformed();
  }

  private note(start: number, end: number, link: number): number {
    if (this.used === this.tape.length) {
      const longer = new Int32Array(this.used * 2);
      longer.set(this.tape);
      this.tape = longer;
    }
    const { tape, used } = this;
    tape[used + START] = start;
    tape[used + END] = end;
    tape[used + LINK] = link;
    this.used = used + SLOTS;
    return end;
  }
}

const isDigit = (byte: number) => byte >= ZERO && byte <= ZERO + 9;
const isExponentMark = (byte: number) => byte === 0x45 || byte === 0x65;
const isSpace = (byte: number) => byte <= 0x20 && (byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09);
const malformed = () => new JsonError('not valid JSON');

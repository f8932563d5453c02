// Python's pickles, protocols 2 to 5. A class is only ever a name here: nothing is imported, called or built.
import { emptyMap, exactInteger, isList, isMap, type Value } from '../../../core/value.js';
import { ByteReader } from './byte-reader.js';
import { Budget, malformed, withinLimits } from './limits.js';
import { decodeNumber, decodeText } from './scalars.js';

const MAX_INTEGER_BYTES = 64;

export function isPickle(bytes: Buffer): boolean {
  const protocol = bytes[1] ?? 0;
  return bytes[0] === 0x80 && protocol >= 2 && protocol <= 5;
}

export function decodePickle(bytes: Buffer): Value {
  return withinLimits(new PickleMachine(new ByteReader(bytes)).run());
}

const size = (input: ByteReader, width: 1 | 4 | 8) =>
  width === 8 ? Number(input.take(8).readBigUInt64LE()) : input.take(width).readUIntLE(0, width);
const sizedText = (width: 1 | 4 | 8) => (input: ByteReader) => decodeText(input.take(size(input, width)));
const sizedInteger = (width: 1 | 4) => (input: ByteReader) => {
  const bytes = input.take(size(input, width));
  if (bytes.length > MAX_INTEGER_BYTES) return null;
  return exactInteger(BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).reverse().toString('hex')}`)));
};

/** The opcodes that only push a value. */
const LITERALS: Readonly<Record<string, (input: ByteReader) => Value>> = {
  N: () => null,
  '\x88': () => true,
  '\x89': () => false,
  K: (input) => input.byte(),
  M: (input) => input.take(2).readUInt16LE(),
  J: (input) => input.take(4).readInt32LE(),
  I: (input) => decodeNumber(input.until('\n').toString('latin1')), // a 64-bit int of Python 2
  '\x8a': sizedInteger(1),
  '\x8b': sizedInteger(4),
  G: (input) => input.take(8).readDoubleBE(),
  '\x8c': sizedText(1), // text
  X: sizedText(4),
  '\x8d': sizedText(8),
  C: sizedText(1), // bytes
  B: sizedText(4),
  '\x8e': sizedText(8),
  '\x96': sizedText(8),
  U: sizedText(1), // a str of Python 2
  T: sizedText(4),
  '}': emptyMap,
  ']': () => [],
  ')': () => [],
  '\x8f': () => [], // a set
  c: (input) => `${decodeText(input.until('\n'))}.${decodeText(input.until('\n'))}`, // GLOBAL
};

/** Calls whose first argument is as good as their result. */
const STANDS_FOR_ARGUMENT =
  /^(?:(?:builtins|__builtin__)\.(?:set|frozenset|bytearray)|_codecs\.encode|decimal\.Decimal|django\.utils\.safestring\.\w+)$/;

class PickleMachine {
  private stack: Value[] = [];
  private readonly marked: Value[][] = [];
  private readonly memo = new Map<number, Value>();
  private readonly budget = new Budget();

  constructor(private readonly input: ByteReader) {}

  run(): Value {
    for (;;) {
      const opcode = String.fromCharCode(this.input.byte());
      if (opcode === '.') return this.pop();
      const result = (LITERALS[opcode] ?? (() => this.step(opcode)))(this.input);
      if (result === undefined) continue;
      this.budget.spend(this.marked.length);
      this.stack.push(result);
    }
  }

  /** Gives the value to push, if there is one. */
  private step(opcode: string): Value | undefined {
    const { input, memo } = this;
    switch (opcode) {
      case '\x80': // PROTO
        return void input.byte();
      case '\x95': // FRAME
        return void input.take(8);
      case '(': // MARK
        this.budget.spend(this.marked.push(this.stack));
        this.stack = [];
        return undefined;
      case '0': // POP
        return void this.pop();
      case '1': // POP_MARK
        return void this.popToMark();
      case '\x94': // MEMOIZE
        return void memo.set(memo.size, this.top());
      case 'q': // BINPUT
      case 'r':
        return void memo.set(size(input, opcode === 'q' ? 1 : 4), this.top());
      case 'h': // BINGET
      case 'j':
        return present(memo.get(size(input, opcode === 'h' ? 1 : 4)));
      case 't': // TUPLE
      case '\x91': // FROZENSET
        return this.popToMark();
      case '\x85': // TUPLE1 to TUPLE3
      case '\x86':
      case '\x87':
        return this.popSome(opcode.charCodeAt(0) - 0x84);
      case 'a': // APPEND
        return void this.append(this.popSome(1));
      case 'e': // APPENDS
      case '\x90': // ADDITEMS
        return void this.append(this.popToMark());
      case 's': // SETITEM
        return void this.setItems(this.popSome(2));
      case 'u': // SETITEMS
        return void this.setItems(this.popToMark());
      case '\x93': // STACK_GLOBAL
        return this.popSome(2)
          .map((part) => (typeof part === 'string' ? part.slice(0, 100) : ''))
          .join('.');
      case 'R': // REDUCE
      case '\x81': // NEWOBJ
        return standIn(this.popSome(2));
      case '\x92': // NEWOBJ_EX
        return standIn(this.popSome(3));
      case 'b': // BUILD
        return void this.setState(this.pop());
      default:
        throw malformed(`unsupported pickle opcode at byte ${input.at - 1}`);
    }
  }

  private append(items: readonly Value[]): void {
    const list = this.top();
    if (Array.isArray(list)) for (const item of items) list.push(item);
  }

  private setItems(pairs: readonly Value[]): void {
    const map = this.top();
    for (let i = 0; i + 1 < pairs.length; i += 2) {
      this.budget.spend();
      const key = pairs[i];
      if (isMap(map) && typeof key !== 'object') (map as Record<string, Value>)[String(key)] = pairs[i + 1] ?? null;
    }
  }

  /** The state is a dict, or a pair of them for a class with slots. */
  private setState(state: Value): void {
    for (const part of isList(state) ? state.slice(0, 2) : [state]) {
      if (isMap(part)) this.setItems(Object.entries(part).flat());
    }
  }

  private top(): Value {
    return present(this.stack.at(-1));
  }

  private pop(): Value {
    return present(this.stack.pop());
  }

  private popSome(count: number): Value[] {
    present(this.stack.at(-count));
    return this.stack.splice(-count);
  }

  private popToMark(): Value[] {
    const items = this.stack;
    this.stack = present(this.marked.pop());
    return items;
  }
}

function present<T>(value: T | undefined): T {
  if (value === undefined) throw malformed('a pickle opcode lacks its operand');
  return value;
}

/** An object is an empty map, which its state may fill later. */
function standIn([callable, parameters]: readonly Value[]): Value {
  const isSimple = typeof callable === 'string' && STANDS_FOR_ARGUMENT.test(callable) && isList(parameters);
  return isSimple ? (parameters[0] ?? null) : emptyMap();
}

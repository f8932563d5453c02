import { malformed, truncated } from './limits.js';

/** Reads forward through bytes, and throws `Unreadable` rather than pass their end. */
export class ByteReader {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  peek(): number {
    const byte = this.bytes[this.at];
    if (byte === undefined) throw truncated();
    return byte;
  }

  byte(): number {
    const byte = this.peek();
    this.at++;
    return byte;
  }

  take(length: number): Buffer {
    if (length < 0) throw malformed('a length is negative');
    if (length > this.bytes.length - this.at) throw truncated();
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  /** The bytes before the next `delimiter`, which is passed too. */
  until(delimiter: string): Buffer {
    const end = this.bytes.indexOf(delimiter.charCodeAt(0), this.at);
    if (end < 0) throw truncated();
    const before = this.take(end - this.at);
    this.at++;
    return before;
  }

  /** Passes `text` if it comes next. */
  skip(text: string): boolean {
    if (this.bytes.toString('latin1', this.at, this.at + text.length) !== text) return false;
    this.at += text.length;
    return true;
  }

  expect(text: string): void {
    if (this.take(text.length).toString('latin1') !== text) throw malformed(`expected ${text} before byte ${this.at}`);
  }
}

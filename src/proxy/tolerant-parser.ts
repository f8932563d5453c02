// Node's lenient parser is not enough: it refuses `Name : value` and a repeated length, and in chunks with bare LF line
// ends it loses bytes and never finds the end.
import { LARGEST_ANSWER_HEAD } from './connection.js';
import { Failure } from './failure.js';
import { type Head, parseHead, STATUS_LINE } from './tolerant-head.js';

const LF = 0x0a;
/** The second CR comes from a script on Windows that writes CR LF to a stream in text mode. */
const LINE_END = /\r{0,2}\n$/;
const CHUNK_SIZE = /^[ \t]*([0-9a-f]{1,12})[ \t]*(?:;|$)/i;

/** Reads one answer, forgiving whatever has only one meaning. Interim answers and trailers are skipped. */
export class TolerantParser {
  head: Head | undefined;
  private expects: 'head' | 'data' | 'chunk size' | 'chunk end' | 'trailers' | 'nothing' = 'head';
  /** Of the body, or of the current chunk. */
  private remaining = 0;
  private readonly headLines: string[] = [];
  private line = '';
  private bytesSinceData = 0;

  constructor(
    private readonly method: string,
    private readonly onHead: (head: Head) => void,
    private readonly onData: (chunk: Buffer) => void,
  ) {}

  get isComplete(): boolean {
    return this.expects === 'nothing';
  }

  /** Some servers hang up behind the last chunk, without the empty line that should follow it. */
  get hasLastChunk(): boolean {
    return this.expects === 'trailers';
  }

  /** Gives the number of bytes that lie behind the answer. Throws `Failure`. */
  read(bytes: Buffer): number {
    let at = 0;
    while (at < bytes.length && !this.isComplete) {
      at = this.expects === 'data' ? this.readData(bytes, at) : this.readLine(bytes, at);
    }
    return bytes.length - at;
  }

  private readData(bytes: Buffer, start: number): number {
    const end = Math.min(bytes.length, start + this.remaining);
    this.remaining -= end - start;
    this.bytesSinceData = 0;
    if (this.remaining === 0) this.expects = this.head?.framing === 'chunked' ? 'chunk end' : 'nothing';
    this.onData(bytes.subarray(start, end));
    return end;
  }

  private readLine(bytes: Buffer, start: number): number {
    const end = bytes.indexOf(LF, start) + 1 || bytes.length;
    this.bytesSinceData += end - start;
    if (this.bytesSinceData > LARGEST_ANSWER_HEAD) throw new Failure('invalid', 'its headers are too large');
    this.line += bytes.toString('latin1', start, end);
    if (bytes[end - 1] === LF) {
      const line = this.line.replace(LINE_END, '');
      this.line = '';
      if (this.expects === 'head') this.onHeadLine(line);
      else this.onChunkLine(line);
    }
    return end;
  }

  private onHeadLine(line: string): void {
    const isFirst = this.headLines.length === 0;
    if (line === '') {
      if (!isFirst) this.onWholeHead(parseHead(this.headLines.splice(0), this.method));
    } else if (isFirst && !STATUS_LINE.test(line)) throw new Failure('invalid', 'it does not begin with a status line');
    else this.headLines.push(line);
  }

  private onWholeHead(head: Head): void {
    const { status, framing } = head;
    this.bytesSinceData = 0;
    if (status >= 100 && status < 200 && status !== 101) return;
    this.head = head;
    this.remaining = typeof framing === 'number' ? framing : Number.POSITIVE_INFINITY;
    this.expects = framing === 'chunked' ? 'chunk size' : framing === 0 ? 'nothing' : 'data';
    this.onHead(head);
  }

  private onChunkLine(line: string): void {
    if (this.expects === 'trailers') {
      if (line === '') this.expects = 'nothing';
    } else if (this.expects === 'chunk end') {
      if (line !== '') throw new Failure('invalid', 'a chunk is longer than it says');
      this.expects = 'chunk size';
    } else {
      const digits = CHUNK_SIZE.exec(line)?.[1];
      if (digits === undefined) throw new Failure('invalid', 'a chunk has no size');
      this.remaining = Number.parseInt(digits, 16);
      this.expects = this.remaining === 0 ? 'trailers' : 'data';
    }
  }
}

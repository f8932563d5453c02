import { ENCODED, END, LINK, OPEN_ARRAY, OPEN_OBJECT, QUOTE, SLOTS, START, scan } from './scan.js';

/** A key or a value, by its number in document order. */
export type Node = number;

export const ROOT: Node = 0;

/** JSON as it was written. Nothing is decoded until it is asked for. */
export class JsonDocument {
  /** One character for each byte. */
  readonly text: string;
  readonly nodeCount: number;
  private readonly tape: Int32Array;

  /**
   * `bytes` must be valid UTF-8. A `lenient` document is on its way to a backend, whose binder may ignore the case of
   * keys and take a single value for a list. Throws `JsonError`.
   */
  constructor(
    readonly bytes: Buffer,
    readonly lenient = false,
  ) {
    this.text = bytes.toString('latin1');
    this.tape = scan(bytes, this.text);
    this.nodeCount = this.tape.length / SLOTS;
  }

  start(node: Node): number {
    return this.tape[node * SLOTS + START] as number;
  }

  end(node: Node): number {
    return this.tape[node * SLOTS + END] as number;
  }

  /** The node behind this one and all that it holds. */
  after(node: Node): Node {
    const link = this.link(node);
    return link > 0 ? link : node + 1;
  }

  isContainer(node: Node): boolean {
    return this.link(node) > 0;
  }

  isObject(node: Node): boolean {
    return this.bytes[this.start(node)] === OPEN_OBJECT;
  }

  isArray(node: Node): boolean {
    return this.bytes[this.start(node)] === OPEN_ARRAY;
  }

  isString(node: Node): boolean {
    return this.bytes[this.start(node)] === QUOTE;
  }

  /** The elements of an array, or the values of an object. */
  children(container: Node): Node[] {
    const children: Node[] = [];
    this.forEachChild(container, (child) => children.push(child));
    return children;
  }

  forEachChild(container: Node, visit: (child: Node) => void): void {
    const keys = this.isObject(container) ? 1 : 0;
    const end = this.after(container);
    for (let child = container + 1 + keys; child < end; child = this.after(child) + keys) visit(child);
  }

  source(node: Node): string {
    return this.text.slice(this.start(node), this.end(node));
  }

  string(node: Node): string {
    const start = this.start(node);
    const end = this.end(node);
    if (this.link(node) !== ENCODED) return this.text.slice(start + 1, end - 1);
    return JSON.parse(this.bytes.toString('utf8', start, end));
  }

  stringIs(node: Node, wanted: string): boolean {
    if (this.link(node) === ENCODED) return this.string(node) === wanted;
    const start = this.start(node) + 1;
    if (this.end(node) - 1 - start !== wanted.length) return false;
    for (let i = 0; i < wanted.length; i++) if (this.bytes[start + i] !== wanted.charCodeAt(i)) return false;
    return true;
  }

  private link(node: Node): number {
    return this.tape[node * SLOTS + LINK] as number;
  }
}

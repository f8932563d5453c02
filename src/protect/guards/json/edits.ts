import { type JsonDocument, type Node, ROOT } from './document.js';

/** Gives the JSON, in ASCII, that stands in for a value. */
export interface Replacement {
  textFor(document: JsonDocument, node: Node): string;
}

const UNTOUCHED = 0;
const REMOVED = -1;
/** Inside something that is removed. */
const GONE = -2;

/** What is to change in a document. All other text stays as it is. */
export class Edits<R extends Replacement> {
  /** For each node: one of the constants, or its place in `replacements`, counted from 1. */
  private readonly marks: Int32Array;
  private readonly replacements: R[] = [];

  constructor(private readonly document: JsonDocument) {
    this.marks = new Int32Array(document.nodeCount);
  }

  isRemoved(node: Node): boolean {
    return (this.marks[node] as number) < UNTOUCHED;
  }

  replacementOf(node: Node): R | undefined {
    const mark = this.marks[node] as number;
    return mark > UNTOUCHED ? this.replacements[mark - 1] : undefined;
  }

  /** Takes out an element, or a member with its key. */
  remove(node: Node): void {
    if (this.isRemoved(node)) return;
    this.marks.fill(GONE, node + 1, this.document.after(node));
    this.marks[node] = REMOVED;
  }

  replace(node: Node, replacement: R): void {
    if (this.isRemoved(node)) return;
    if (this.replacements.at(-1) !== replacement) this.replacements.push(replacement);
    this.marks[node] = this.replacements.length;
  }

  /** Undefined when the result would be longer than `maxBytes`. */
  write(maxBytes: number): Buffer | undefined {
    const { document, marks } = this;
    const { text } = document;
    const output = new Output(maxBytes);
    let copiedTo = 0;
    const splice = (from: number, to: number, insert: string) => {
      output.add(text.slice(copiedTo, from));
      output.add(insert);
      copiedTo = to;
    };
    let nextMarked = ROOT;
    const visit = (node: Node) => {
      while (nextMarked < marks.length && (nextMarked < node || marks[nextMarked] === UNTOUCHED)) nextMarked++;
      if (nextMarked >= document.after(node)) return;
      const replacement = this.replacementOf(node);
      if (replacement) splice(document.start(node), document.end(node), replacement.textFor(document, node));
      else visitChildren(node);
    };
    const visitChildren = (container: Node) => {
      const keys = document.isObject(container) ? 1 : 0;
      const end = document.after(container);
      let hasKept = false;
      for (let previous = container, child = container + 1 + keys; child < end; ) {
        const next = document.after(child) + keys;
        if (!this.isRemoved(child)) {
          hasKept = true;
          visit(child);
        } else if (hasKept) {
          splice(document.end(previous), document.end(child), '');
        } else {
          // With nothing before it, it takes the comma behind it along.
          splice(document.start(child - keys), next < end ? document.start(next - keys) : document.end(child), '');
        }
        previous = child;
        child = next;
      }
    };
    visit(ROOT);
    output.add(text.slice(copiedTo));
    return output.whole();
  }
}

/** A string that is joined from millions of pieces takes many times its length, so it is turned into bytes early. */
const PENDING_BYTES = 2 ** 14;

class Output {
  private readonly chunks: Buffer[] = [];
  private pending = '';

  constructor(private room: number) {}

  add(latin1: string): void {
    this.room -= latin1.length;
    if (this.room < 0) return;
    this.pending += latin1;
    if (this.pending.length > PENDING_BYTES) this.flush();
  }

  whole(): Buffer | undefined {
    this.flush();
    return this.room < 0 ? undefined : Buffer.concat(this.chunks);
  }

  private flush(): void {
    this.chunks.push(Buffer.from(this.pending, 'latin1'));
    this.pending = '';
  }
}

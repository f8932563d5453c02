import { codeAt, widthOf } from '../case-fold.js';
import type { Program, Step } from './program.js';

/**
 * Runs a program over one text. It backtracks in Java's order, so variables get the same values, but it never tries
 * a step twice at one offset: the work is at most the size of the program times the length of the text.
 */
export class Search {
  /** After a match, the bounds of the variables by slot. */
  readonly bounds: number[] = [];
  private readonly tried: number[] | Int32Array;
  private looks: Map<Program, Uint8Array> | undefined;

  constructor(
    private readonly program: Program,
    private readonly text: string,
  ) {
    const words = ((program.joins * (text.length + 1)) >>> 5) + 1;
    // A typed array is slow to allocate, which would outweigh the search of a short text.
    this.tried = words <= 4 ? [0, 0, 0, 0] : new Int32Array(words);
  }

  matchesWhole(): boolean {
    return this.run(0, (end) => end === this.text.length) >= 0;
  }

  /** The matches that Java's `find` gives in turn. */
  *matches(): Generator<{ readonly start: number; readonly end: number }> {
    for (let start = 0; start <= this.text.length; ) {
      const end = this.run(start, () => true);
      if (end >= 0) {
        yield { start, end };
        // What was tried past the end has failed for good. What was tried at the end may have led to this match.
        for (let join = 0; join < this.program.joins; join++) this.forget(join, end);
      }
      start = end > start ? end : start + widthOf(codeAt(this.text, start));
    }
  }

  /** Returns the first end that `accept` takes, or -1. */
  private run(start: number, accept: (end: number) => boolean): number {
    const { text, program } = this;
    const laterSteps: Step[] = [];
    const laterOffsets: number[] = [];
    let step: Step | undefined = program.start;
    let offset = start;
    while (step) {
      let passed: boolean = step.join < 0 || this.tryOnce(step.join, offset);
      if (passed) {
        switch (step.kind) {
          case 'char': {
            const code = this.codeAhead(offset);
            passed = step.chars?.has(code) === true;
            offset += program.backward ? -widthOf(code) : widthOf(code);
            break;
          }
          case 'fork':
            // What failed here with more repetitions left cannot succeed with fewer.
            passed = !(step.roomier && this.wasTried(step.roomier.join, offset));
            // Most ways out of a loop fail on their first character, and need not be remembered.
            if (!passed || step.other.chars?.has(this.codeAhead(offset)) === false) break;
            laterSteps.push(step.other);
            laterOffsets.push(offset);
            break;
          case 'anchor':
            passed = step.anchor?.(text, offset) === true;
            break;
          case 'look':
            passed = step.look !== undefined && (this.endsOf(step.look.program)[offset] === 1) !== step.look.negated;
            break;
          case 'mark':
            // No variable is optional or repeated, so the last value written is the one on the path that matched.
            this.bounds[step.slot] = offset;
            break;
          case 'accept':
            if (accept(offset)) return offset;
            passed = false;
        }
      }
      step = passed ? step.next : laterSteps.pop();
      if (!passed) offset = laterOffsets.pop() ?? 0;
    }
    return -1;
  }

  /** Flags every offset at which a match of `program` ends, wherever it began, in one pass. */
  private endsOf(program: Program): Uint8Array {
    this.looks ??= new Map();
    const known = this.looks.get(program);
    if (known) return known;
    const ends = new Uint8Array(this.text.length + 1);
    const search = new Search(program, this.text);
    const record = (end: number) => {
      ends[end] = 1;
      return false;
    };
    for (let start = 0; start <= this.text.length; start += widthOf(codeAt(this.text, start)))
      search.run(start, record);
    this.looks.set(program, ends);
    return ends;
  }

  private codeAhead(offset: number): number {
    if (!this.program.backward) return offset < this.text.length ? codeAt(this.text, offset) : -1;
    const pair = codeAt(this.text, offset - 2);
    return pair > 0xffff ? pair : codeAt(this.text, offset - 1);
  }

  private wasTried(join: number, offset: number): boolean {
    const bit = offset * this.program.joins + join;
    return ((this.tried[bit >>> 5] ?? 0) & (1 << bit)) !== 0;
  }

  private tryOnce(join: number, offset: number): boolean {
    const bit = offset * this.program.joins + join;
    const word = this.tried[bit >>> 5] ?? 0;
    this.tried[bit >>> 5] = word | (1 << bit);
    return (word & (1 << bit)) === 0;
  }

  private forget(join: number, offset: number): void {
    const bit = offset * this.program.joins + join;
    this.tried[bit >>> 5] = (this.tried[bit >>> 5] ?? 0) & ~(1 << bit);
  }
}

import { LineCounter } from 'yaml';
import { Place } from '../../core/problems.js';

/** The text of a YAML file, and the way from an offset in it to a line and a column. */
export class Source {
  readonly text: string;
  private readonly lines = new LineCounter();

  constructor(
    readonly file: string,
    text: string,
  ) {
    this.text = text.replace(/\r\n?/g, '\n');
    let start = 0;
    do {
      this.lines.addNewLine(start);
      start = this.text.indexOf('\n', start) + 1;
    } while (start > 0);
  }

  placeAt(offset: number): Place {
    const { line, col } = this.lines.linePos(offset);
    return new Place(this.file, line, col);
  }

  /** The text with a plain word of the same length from each of `offsets`, in order, to the end of its line. */
  textWithout(offsets: Iterable<number>): string {
    let kept = '';
    for (const offset of offsets) {
      const line = this.lineAt(offset);
      kept = (kept + this.text.slice(kept.length, offset)).padEnd(line.start + line.text.length, '_');
    }
    return kept + this.text.slice(kept.length);
  }

  columnAt(offset: number): number {
    return this.lines.linePos(offset).col;
  }

  lineAt(offset: number): { readonly start: number; readonly text: string } {
    const start = offset - this.columnAt(offset) + 1;
    const end = this.text.indexOf('\n', start);
    return { start, text: this.text.slice(start, end < 0 ? undefined : end) };
  }
}

// What a mask puts in the place of a value.
import { toJson, unicodeEscape } from '../../core/json.js';
import type { Value } from '../../core/value.js';
import type { JsonDocument, Node } from './json/document.js';
import type { Replacement } from './json/edits.js';

const STARS = '****';

const SURROGATE = /[\ud800-\udfff]/;
const NOT_ASCII = /[\u0080-\uffff]/g;
const PLAIN = /^[ !#-[\]-~]*$/;

/** ASCII reads the same whichever charset the answer is labelled with. */
function asciiJson(value: Value): string {
  if (typeof value === 'string' && PLAIN.test(value)) return `"${value}"`;
  return toJson(value).replace(NOT_ASCII, unicodeEscape);
}

export class Cover implements Replacement {
  private readonly whole: string;
  private readonly blends = new Map<Cover, Cover>();

  /** `filler` stands for all that is hidden. Without one, each hidden character of a partly kept value is a star. */
  constructor(
    private readonly filler: Value | undefined,
    private readonly first = 0,
    private readonly last = 0,
  ) {
    this.whole = asciiJson(filler === undefined ? STARS : filler);
  }

  /** Where two masks meet, only what both of them show is shown. */
  over(other: Cover | undefined): Cover {
    if (!other || (this.first <= other.first && this.last <= other.last)) return this;
    if (other.first <= this.first && other.last <= this.last) return other;
    const blend =
      this.blends.get(other) ??
      new Cover(this.filler, Math.min(this.first, other.first), Math.min(this.last, other.last));
    this.blends.set(other, blend);
    return blend;
  }

  textFor(document: JsonDocument, node: Node): string {
    const { first, last, filler } = this;
    if (first + last === 0 || document.isContainer(node)) return this.whole;
    const text = document.isString(node) ? document.string(node) : digitsOf(document.source(node));
    const characters = SURROGATE.test(text) ? [...text] : text;
    const hidden = characters.length - first - last;
    if (hidden <= 0) return this.whole;
    const middle = filler === undefined ? '*'.repeat(hidden) : String(filler);
    return asciiJson(joined(characters.slice(0, first)) + middle + joined(characters.slice(first + hidden)));
  }
}

/** One letter of `true`, `false` or `null` would give the value away. */
const digitsOf = (source: string) => (/^[tfn]/.test(source) ? '' : source);
const joined = (characters: string | string[]) => (typeof characters === 'string' ? characters : characters.join(''));

// What Java means by its named classes, anchors and case flags.
import { foldCode, upperCode } from '../case-fold.js';
import type { CharTest, PositionTest } from './tree.js';

function oneOf(expression: RegExp): CharTest {
  return (code) => expression.test(String.fromCodePoint(code));
}

export function not(test: CharTest): CharTest {
  return (code) => !test(code);
}

export const isLineEnd = oneOf(/[\n\r\x85\u2028\u2029]/);

const isWord = oneOf(/\w/);
const isSpace = oneOf(/[ \t-\r]/);

/** By the letter after the backslash. The capital letter is the opposite class. */
export const SHORTHANDS: ReadonlyMap<string, CharTest> = new Map([
  ['d', oneOf(/\d/)],
  ['w', isWord],
  ['s', isSpace],
  ['h', oneOf(/[\t\u180e\p{Zs}]/u)],
  ['v', oneOf(/[\n-\r\x85\u2028\u2029]/)],
]);

const POSIX: ReadonlyMap<string, CharTest> = new Map([
  ['Lower', oneOf(/[a-z]/)],
  ['Upper', oneOf(/[A-Z]/)],
  ['Alpha', oneOf(/[a-zA-Z]/)],
  ['Digit', oneOf(/\d/)],
  ['Alnum', oneOf(/[a-zA-Z\d]/)],
  ['XDigit', oneOf(/[a-fA-F\d]/)],
  ['Punct', oneOf(/[!-/:-@[-`{-~]/)],
  ['Graph', oneOf(/[!-~]/)],
  ['Print', oneOf(/[ -~]/)],
  ['Blank', oneOf(/[ \t]/)],
  ['Space', isSpace],
  ['Cntrl', (code) => code < 0x20 || code === 0x7f],
  ['ASCII', (code) => code < 0x80],
]);

/** The class of `\p{name}`: a POSIX class, a general category, a script or a common binary property. */
export function property(name: string, ignoreCase: boolean): CharTest | undefined {
  const posix = POSIX.get(name);
  if (posix) return ignoreCase ? caseless(posix, false) : posix;
  const category = /^(?:Is|gc=|general_category=)?([A-Z][a-zC]?)$/.exec(name)?.[1];
  const binary = /^Is(Alphabetic|Ideographic|Letter|Punctuation|White_Space)$/.exec(name)?.[1];
  const script = /^(?:Is|sc=|script=)(\w+)$/.exec(name)?.[1];
  const known = ignoreCase && /^L[ult]$/.test(category ?? '') ? 'LC' : (category ?? binary ?? `sc=${script}`);
  try {
    return oneOf(new RegExp(`\\p{${known}}`, 'u'));
  } catch {
    return undefined;
  }
}

export function caseless(test: CharTest, unicode: boolean): CharTest {
  return (code) => {
    if (test(code)) return true;
    if (code >= 0x80 && !unicode) return false;
    const folded = foldCode(code);
    return test(folded) || test(upperCode(folded));
  };
}

const atStart: PositionTest = (_, offset) => offset === 0;

const atEndOfLastLine: PositionTest = (text, offset) => {
  const left = text.length - offset;
  if (left === 1) return isLineEnd(text.charCodeAt(offset)) && !text.endsWith('\r\n');
  return left === 0 || (left === 2 && text.endsWith('\r\n'));
};

const atWordEdge: PositionTest = (text, offset) =>
  (offset > 0 && isWord(text.charCodeAt(offset - 1))) !== (offset < text.length && isWord(text.charCodeAt(offset)));

export const ANCHORS: ReadonlyMap<string, PositionTest> = new Map([
  ['^', atStart],
  ['\\A', atStart],
  ['$', atEndOfLastLine],
  ['\\Z', atEndOfLastLine],
  ['\\z', (text, offset) => offset === text.length],
  ['\\b', atWordEdge],
  ['\\B', (text, offset) => !atWordEdge(text, offset)],
]);

// The parts of a regular expression that stand for one character: literals, escapes and classes.
import { codeAt, foldCode } from '../case-fold.js';
import { caseless, isLineEnd, not, property, SHORTHANDS } from './characters.js';
import type { Scanner } from './scanner.js';
import { ANY_CHAR, type CharNode, type CharTest } from './tree.js';

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

export function parseChar(scanner: Scanner): CharNode {
  if (scanner.skip('.')) return scanner.flags.includes('s') ? ANY_CHAR : { kind: 'char', test: not(isLineEnd) };
  const test = scanner.skip('[') ? bracketClass(scanner) : namedClass(scanner);
  if (test) return { kind: 'char', test };
  const code = singleCode(scanner);
  return { kind: 'char', test: range(code, code, scanner.flags), literal: code, caseless: scanner.flags.includes('i') };
}

function range(first: number, last: number, flags: string): CharTest {
  const test: CharTest = (code) => code >= first && code <= last;
  if (!flags.includes('i')) return test;
  if (first === last && flags.includes('u')) return (code) => foldCode(code) === foldCode(first);
  return caseless(test, flags.includes('u'));
}

function bracketClass(scanner: Scanner): CharTest {
  const negated = scanner.skip('^');
  const sides = [union(scanner)];
  while (scanner.skip('&&')) {
    if (scanner.sees(']') || scanner.sees('&')) throw scanner.error('has nothing after &&', 'write \\& for an &');
    sides.push(union(scanner));
  }
  scanner.skip(']');
  return (code) => sides.every((side) => side(code)) !== negated;
}

// A ] that comes first is a member, not the end.
function union(scanner: Scanner): CharTest {
  if (scanner.sees('&&')) throw scanner.error('has nothing before &&', 'write \\& for an &');
  const members: CharTest[] = [];
  do {
    if (scanner.done) throw scanner.error('has a [ that is never closed', 'add the ], or write \\[ for a bracket');
    members.push(scanner.skip('[') ? bracketClass(scanner) : (namedClass(scanner) ?? codeOrRange(scanner)));
  } while (!scanner.sees(']') && !scanner.sees('&&'));
  return (code) => members.some((member) => member(code));
}

function codeOrRange(scanner: Scanner): CharTest {
  const first = singleCode(scanner);
  const last = scanner.take(/-(?=[^[\]])/y) ? singleCode(scanner) : first;
  if (last < first) throw scanner.error('has a range that runs backwards', 'swap its ends, or write \\- for a hyphen');
  return range(first, last, scanner.flags);
}

function namedClass(scanner: Scanner): CharTest | undefined {
  const found = scanner.take(/\\(?:([dwshv])|(p)(?:\{([^}]*)\}|(\w)))/iy);
  if (!found) return undefined;
  const letter = found[1] ?? found[2] ?? '';
  const test =
    SHORTHANDS.get(letter.toLowerCase()) ?? property(found[3] ?? found[4] ?? '', scanner.flags.includes('i'));
  if (!test) {
    const fix = 'use a category such as \\p{L}, a script such as \\p{IsHan}, or a range';
    throw scanner.error(`uses the unknown class ${found[0]}`, fix);
  }
  return letter === letter.toLowerCase() ? test : not(test);
}

function singleCode(scanner: Scanner): number {
  if (!scanner.skip('\\')) return scanner.nextCode();
  const pair = scanner.take(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
  if (pair) return codeAt(String.fromCharCode(Number(`0x${pair[1]}`), Number(`0x${pair[2]}`)), 0);
  const hex = scanner.take(/x([\da-fA-F]{2})|u([\da-fA-F]{4})|x\{((?:10|0?[\da-fA-F])?[\da-fA-F]{1,4})\}/y);
  if (hex) return Number(`0x${hex[1] ?? hex[2] ?? hex[3]}`);
  const octal = scanner.take(/0([0-3][0-7]{2}|[0-7]{1,2})/y);
  if (octal) return Number(`0o${octal[1]}`);
  if (scanner.take(/c(?=[ -~])/y)) return scanner.nextCode() ^ 0x40;
  if (scanner.take(/[1-9k]/y)) {
    throw scanner.error(
      'has a back-reference, which cannot be matched in linear time',
      'compare the parts in `access`',
    );
  }
  if (scanner.done) throw scanner.error('ends with a backslash', 'write \\\\ for a backslash');
  const letter = scanner.take(/[a-zA-Z0]/y)?.[0];
  const code = letter ? CONTROLS[letter] : scanner.nextCode();
  if (code === undefined) throw scanner.error(`cannot use \\${letter} there`, 'list the characters that are meant');
  return code;
}

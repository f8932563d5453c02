// Reads the syntax of java.util.regex. What it cannot honour exactly is refused, never read some other way.
import { ANCHORS } from './characters.js';
import { parseChar } from './parse-char.js';
import { Scanner } from './scanner.js';
import { choice, repeat, sequence, sizeOf, type Tree } from './tree.js';

const MAX_SIZE = 1100;
const MAX_DEPTH = 50;

/** `flags` are those in force at the start, as the letters of `(?isu)`. */
export function parseRegex(source: string, flags = ''): Tree {
  const scanner = new Scanner(source, flags);
  const tree = alternatives(scanner);
  if (!scanner.done) throw scanner.error('has a ) that closes nothing', 'remove it, or write \\) for a parenthesis');
  if (!(sizeOf(tree) <= MAX_SIZE)) {
    const fix = 'use + or * in place of a large count, or split it in two';
    throw scanner.error(`is too large: written out, it has more than ${MAX_SIZE} parts`, fix);
  }
  return tree;
}

function alternatives(scanner: Scanner): Tree {
  const options: Tree[] = [];
  do {
    const items: Tree[] = [];
    while (!scanner.done && !scanner.sees('|') && !scanner.sees(')')) {
      const switches = scanner.take(/\(\?([a-zA-Z]*)(?:-([a-zA-Z]*))?\)/y);
      if (switches) setFlags(scanner, switches[1], switches[2]);
      else items.push(repeated(scanner, atom(scanner)));
    }
    options.push(sequence(items));
  } while (scanner.skip('|'));
  return choice(options);
}

function atom(scanner: Scanner): Tree {
  if (scanner.skip('(')) return group(scanner);
  const test = ANCHORS.get(scanner.take(/[$^]|\\[AZzbB]/y)?.[0] ?? '');
  if (test) return { kind: 'anchor', test };
  const stray = scanner.take(/[*+?{]/y)?.[0];
  if (stray) {
    const fix = `write ${stray === '*' ? '.* for any text, or ' : ''}\\${stray} for the character itself`;
    throw scanner.error(`has a misplaced ${stray}`, fix);
  }
  return parseChar(scanner);
}

// Nothing reads what a group captured, so every kind of group only groups.
function group(scanner: Scanner): Tree {
  if (++scanner.depth > MAX_DEPTH) throw scanner.error(`has groups nested over ${MAX_DEPTH} deep`, 'flatten it');
  const outerFlags = scanner.flags;
  const look = scanner.take(/\?(<?)([=!])/y);
  if (!look) groupPrefix(scanner);
  const item = alternatives(scanner);
  if (!scanner.skip(')'))
    throw scanner.error('has a ( that is never closed', 'add the ), or write \\( for a parenthesis');
  scanner.flags = outerFlags;
  scanner.depth--;
  return look ? { kind: 'look', item, behind: look[1] === '<', negated: look[2] === '!' } : item;
}

function groupPrefix(scanner: Scanner): void {
  if (scanner.sees('?>')) throw scanner.error('has an atomic group, which is not supported', 'write (?:...)');
  const switches = scanner.take(/\?([a-zA-Z]*)(?:-([a-zA-Z]*))?:/y);
  if (switches) setFlags(scanner, switches[1], switches[2]);
  else scanner.take(/\?<[a-zA-Z][a-zA-Z\d]*>/y);
}

function setFlags(scanner: Scanner, on = '', off = ''): void {
  const unknown = /[^isu]/.exec(on + off);
  if (unknown) throw scanner.error(`uses the flag ${unknown[0]}, which is not supported`, 'use only i, s and u');
  scanner.flags = [...new Set(scanner.flags + on)].filter((flag) => !off.includes(flag)).join('');
}

function repeated(scanner: Scanner, item: Tree): Tree {
  const found = scanner.take(/(?:([*+?])|\{(\d{1,9})(,?)(\d{0,9})\})([?+]?)/y);
  if (!found) return item;
  const [, sign, from, comma, to, mode] = found;
  const min = sign ? Number(sign === '+') : Number(from);
  const max = sign === '?' ? 1 : sign || (comma && !to) ? Infinity : Number(to || from);
  if (max < min) throw scanner.error(`has the count ${found[0]}, which runs backwards`, 'put the smaller number first');
  if (mode !== '+') return repeat(item, min, max, mode === '?');
  if (item.kind !== 'char') throw scanner.error('has a possessive group, which is not supported', 'drop the last +');
  // A possessive run ends only at its limit, or where no such character follows.
  const exhausted = sequence([repeat(item, min, max), { kind: 'look', item, behind: false, negated: true }]);
  return max === Infinity ? exhausted : choice([repeat(item, max, max), exhausted]);
}

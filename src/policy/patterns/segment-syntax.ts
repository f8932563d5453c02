import { codeAt } from './case-fold.js';
import { PatternError } from './pattern-error.js';
import { parseRegex } from './regex/parse.js';
import { ANY_CHAR, ANY_TEXT, choice, literal, sequence, type Tree } from './regex/tree.js';

/** A part in braces. It may hold escaped braces and one level of nested ones, as `{year:\d{4}}` does. */
export const BRACES = /\{((?:\\[^/]|[^\\/{}]|\{[^/{}]+\})+)\}/g;

/** The tree of one segment of a pattern. A brace without a partner is an ordinary character, as in Spring. */
export function parseSegment(text: string): Tree {
  const named = /^:([A-Za-z_]\w*)/.exec(text)?.[1];
  if (named) {
    const fix = `write {${named}} for a variable, or {colon::}${named} for a real colon`;
    throw new PatternError(`:${named} is not a variable in an Ant pattern, and would match only itself`, fix);
  }
  return sequence(text.split(BRACES).flatMap((part, index) => (index % 2 ? parseBraces(part) : parseWildcards(part))));
}

function parseWildcards(text: string): Tree[] {
  const items: Tree[] = [];
  for (const character of text) {
    if (character !== '*') items.push(character === '?' ? ANY_CHAR : literal(codeAt(character, 0)));
    else if (items.at(-1) !== ANY_TEXT) items.push(ANY_TEXT);
  }
  return items;
}

function parseBraces(inside: string): Tree {
  const colon = inside.indexOf(':');
  const name = colon < 0 ? inside : inside.slice(0, colon);
  if (/[{}]/.test(name) || (colon >= 0 && name.includes(','))) {
    throw new PatternError(`{${inside}} is neither a variable nor a list of words`, 'write {name:regex} or {one,two}');
  }
  if (name.includes(',')) return choice(name.split(',').map((word) => sequence(parseWildcards(word.trim()))));
  if (name.startsWith('*')) {
    const cause = `{${inside}} would match one segment only, not the rest of the path`;
    throw new PatternError(cause, `write ** for the rest of the path, or {${name.slice(1) || 'name'}} for one segment`);
  }
  if (colon < 0 && name.includes('|')) {
    const cause = `{${inside}} would be a variable that matches anything`;
    throw new PatternError(cause, `write {${inside.replaceAll('|', ',')}} for one of these words`);
  }
  return { kind: 'variable', name, item: colon < 0 ? ANY_TEXT : parseRegex(inside.slice(colon + 1), 's') };
}

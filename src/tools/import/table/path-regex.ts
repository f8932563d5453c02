import { compilePattern } from '../../../policy/patterns/pattern.js';
import { BRACES } from '../../../policy/patterns/segment-syntax.js';
import { segmentsOf } from '../../../policy/patterns/split-path.js';

/** Regular expressions that surely match no slash. */
const STAYS_IN_SEGMENT = /^(?:\w-\w|\\[dw.-]|-\]|\[-|[\w[\]+*?|,{}]|\((?!\?)|\))*$/;

/** A regular expression for the paths of a pattern. Unless `isExact`, it matches others too. */
export function regexOfPath(path: string): { readonly regex: string; readonly isExact: boolean } {
  let isExact = true;
  function ofVariable(inside: string): string {
    const [, regex] = /^[^:]*:(.*)$/s.exec(inside) ?? [];
    if (regex !== undefined && STAYS_IN_SEGMENT.test(regex)) return `(?:${regex})`;
    isExact &&= regex === undefined;
    return '[^/]*';
  }
  const parts = segmentsOf(path).map((segment) => {
    if (segment === '**') return '(?:/[^/]+)*';
    const pieces = segment.split(BRACES).map((part, index) => (index % 2 ? ofVariable(part) : ofWildcards(part)));
    return `/${/^[*{]/.test(segment) ? '(?=[^/])' : ''}${pieces.join('')}`;
  });
  const { trailingSlash, lastIsOptional } = compilePattern(path);
  const whole = parts.join('') + (trailingSlash === undefined ? '/?' : trailingSlash ? '/' : '');
  return { regex: lastIsOptional ? `${whole}|${parts.slice(0, -1).join('')}/` : whole, isExact };
}

function ofWildcards(text: string): string {
  return text.replace(/\*+|[?.\\+^$|()[\]{}]/g, (sign) =>
    sign === '?' ? '[^/]' : sign.startsWith('*') ? '[^/]*' : `\\${sign}`,
  );
}

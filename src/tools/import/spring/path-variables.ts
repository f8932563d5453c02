// Rules are cut and joined, and their patterns change with that. So a path variable is carried as its position.
import { BRACES } from '../../../policy/patterns/segment-syntax.js';
import { segmentsOf } from '../../../policy/patterns/split-path.js';

/** Text in quotes comes first, so that nothing inside it is taken for a segment. */
const SEGMENT = /request\.path\.split\('\/'\)\[(\d+)\]|'[^']*'|"[^"]*"/g;

/** An expression for the variable of a pattern, if its place is fixed. `cutsSuffix` reads `bob.json` as `bob`. */
export function pathVariable(path: string, name: string, cutsSuffix = false): string | undefined {
  const segments = segmentsOf(path);
  const index = segments.findLastIndex((segment) => namesIn(segment).includes(name));
  const [before = '', inside = '', after = '', ...more] = segments[index]?.split(BRACES) ?? [];
  if (index < 0 || more.length > 0 || segments.slice(0, index).includes('**') || /[*?]/.test(before + after)) {
    return undefined;
  }
  const segment = `request.path.split('/')[${index + 1}]`;
  if (after) return `${segment}.substring(${before.length}, ${segment}.length() - ${after.length})`;
  const text = before ? `${segment}.substring(${before.length})` : segment;
  return cutsSuffix && index === segments.length - 1 && inside === name ? `${text}.split('\\.(?=[^.]*$)')[0]` : text;
}

/** Writes `#name` again wherever all of a rule's patterns have that variable in the place. */
export function withVariableNames(expression: string, paths: readonly string[]): string {
  return expression.replace(SEGMENT, (whole, position: string | undefined) => {
    const name = position && /^\{([A-Za-z]\w*)[:}]/.exec(segmentsOf(paths[0] ?? '')[Number(position) - 1] ?? '')?.[1];
    const isFree = name && name !== 'this' && name !== 'root';
    return isFree && paths.every((path) => pathVariable(path, name) === whole) ? `#${name}` : whole;
  });
}

function namesIn(segment: string): string[] {
  return [...segment.matchAll(BRACES)].map(([, inside = '']) => inside.split(':', 1)[0] ?? '');
}

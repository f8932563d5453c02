// What a rule demands, and how demands are joined.
import { parse } from '../../../policy/expressions/parser.js';
import type { Node } from '../../../policy/expressions/syntax.js';
import { describeOrigin, type Finding, type Origin } from '../findings.js';

export interface Verdict {
  /** Expressions that must all hold. None means `permitAll`. */
  readonly terms: readonly string[];
  readonly https: boolean;
  readonly origins: readonly Origin[];
  readonly gaps: readonly Finding[];
  /** Why the rule is there, where no line of the source says it. */
  readonly remark?: string | undefined;
}

export const OPEN: Verdict = { terms: [], https: false, origins: [], gaps: [] };

export function demand(expression: string, origin?: Origin, gaps: readonly Finding[] = []): Verdict {
  return { terms: expression === 'permitAll' ? [] : [expression], https: false, origins: origin ? [origin] : [], gaps };
}

export function closedBy(gap: Finding): Verdict {
  return demand('denyAll', gap.origin, [gap]);
}

export const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;

const NEEDS_SIGN_IN =
  /^(?:isFullyAuthenticated\(\)|has(?:Any)?(?:Role|Authority)\((?!.*ANONYMOUS)(?:'[^']*'(?:, ?)?)+\))$/;

export function both(a: Verdict, b: Verdict): Verdict {
  const all = [...new Set([...a.terms, ...b.terms])];
  const needsSignIn = all.some((term) => NEEDS_SIGN_IN.test(term));
  return joined(
    a,
    b,
    all.includes('denyAll') ? ['denyAll'] : all.filter((term) => !(needsSignIn && admitsSignedIn(term))),
  );
}

/** True for `isAuthenticated()`, and for what only chooses by the path between that and less. */
function admitsSignedIn(term: string): boolean {
  if (!term.includes('isAuthenticated()') || /principal|authentication|[@#]/.test(term)) return false;
  const admits = (node: Node): boolean => {
    if (node.kind === 'ternary') return admits(node.yes) && admits(node.no);
    if (node.kind === 'logic') return node.operator === 'or' ? node.operands.some(admits) : node.operands.every(admits);
    return 'name' in node && /^(?:isAuthenticated|permitAll)$/.test(node.name);
  };
  const node = parsed(term);
  return node !== undefined && admits(node);
}

/** Undefined past the limits of the language. Loading the result finds that, and closes the rule. */
function parsed(expression: string): Node | undefined {
  try {
    return parse(expression);
  } catch {
    return undefined;
  }
}

export function choose(test: string, yes: Verdict, no: Verdict): Verdict {
  const [first, second] = [expressionOf(yes), expressionOf(no)];
  if (first === second) return joined(yes, no, yes.terms);
  if (first === 'permitAll') return joined(yes, no, [second === 'denyAll' ? test : anyOf([test, second])]);
  // A run of alternatives nests to the right, and needs no parentheses there.
  return joined(yes, no, [`${enclosed(test, 'ternary')} ? ${enclosed(first, 'ternary')} : ${second}`]);
}

function joined(a: Verdict, b: Verdict, terms: readonly string[]): Verdict {
  const origins = new Map([...a.origins, ...b.origins].map((origin) => [describeOrigin(origin), origin]));
  const gaps = [...new Set([...a.gaps, ...b.gaps])];
  const remark = (b.origins.length > 0 ? undefined : a.remark) ?? (a.origins.length > 0 ? undefined : b.remark);
  return { terms, https: a.https || b.https, origins: [...origins.values()], gaps, remark };
}

export function expressionOf({ terms }: Verdict): string {
  return allOf(terms);
}

export function allOf(terms: readonly string[]): string {
  return terms.length > 1 ? terms.map((term) => enclosed(term, 'or')).join(' and ') : (terms[0] ?? 'permitAll');
}

export function anyOf(terms: readonly string[]): string {
  return terms.length > 1 ? terms.map((term) => enclosed(term, 'ternary')).join(' or ') : (terms[0] ?? 'denyAll');
}

/** In parentheses if it binds no tighter than `loosest`. */
function enclosed(expression: string, loosest: 'or' | 'ternary'): string {
  const node = parsed(expression);
  const isOr = node?.kind === 'logic' && node.operator === 'or';
  const isLoose = !node || node.kind === 'ternary' || node.kind === 'elvis' || (isOr && loosest === 'or');
  return isLoose ? `(${expression})` : expression;
}

export function demandsTheSame(a: Verdict, b: Verdict): boolean {
  return a.https === b.https && a.terms.length === b.terms.length && a.terms.every((term) => b.terms.includes(term));
}

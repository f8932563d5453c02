// The methods of Java's String whose first argument is a regular expression. It is compiled at load.
import type { Value } from '../../core/value.js';
import { compileRegex, PatternError, type Regex } from '../patterns/linear-regex.js';
import { asInteger, asText, reserveText } from './conversion.js';
import { EvaluationError } from './expression.js';
import type { Arity } from './extension.js';
import type { Budget } from './frame.js';
import type { Method } from './methods.js';
import { Mistake, type Node } from './syntax.js';

interface RegexMethod {
  readonly arity: Arity;
  apply(regex: Regex, text: string, argument: Value | undefined, budget: Budget): Value;
  /** Looks at the second argument at load, when it is a literal. */
  readonly check?: (argument: Value) => unknown;
}

export const REGEX_METHODS: ReadonlyMap<string, RegexMethod> = new Map<string, RegexMethod>([
  ['matches', { arity: [1, 1], apply: (regex, text) => regex.matches(text) }],
  ['split', { arity: [1, 2], apply: (regex, text, limit = 0) => regex.split(text, asInteger(limit)) }],
  ['replaceAll', replacing(Infinity)],
  ['replaceFirst', replacing(1)],
]);

/** Throws a `Mistake`. */
export function withRegex({ arity, apply, check }: RegexMethod, args: readonly Node[]): Method {
  const [pattern, second] = args as readonly [Node, Node?];
  if (pattern.kind !== 'literal' || typeof pattern.value !== 'string') {
    const fix = 'use startsWith(), endsWith() or contains()';
    throw new Mistake(pattern.start, 'a regular expression must be a literal', fix);
  }
  const source = pattern.value;
  const regex = atLoad(pattern, () => compileRegex(source));
  if (second?.kind === 'literal') atLoad(second, () => check?.(second.value));
  const stepsPerCharacter = 4 + source.length / 8;
  return {
    arity,
    other(target, [, argument], budget) {
      const text = asText(target);
      budget.spend(8 + text.length * stepsPerCharacter);
      return apply(regex, text, argument, budget);
    },
  };
}

function atLoad<T>({ start }: Node, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof PatternError) throw new Mistake(start, error.message, error.fix);
    throw error instanceof EvaluationError ? new Mistake(start, error.message) : error;
  }
}

function replacing(times: number): RegexMethod {
  return {
    arity: [2, 2],
    check: unescaped,
    apply(regex, text, replacement, budget) {
      const added = unescaped(replacement);
      const parts = regex.around(text, times);
      const length = parts.reduce((sum, part) => sum + part.length, (parts.length - 1) * added.length);
      reserveText(budget, length);
      return parts.join(added);
    },
  };
}

/** In Java a backslash quotes the next character and `$1` is a group. The matcher keeps no groups. */
function unescaped(replacement: Value | undefined): string {
  return asText(replacement).replace(/\\(.)|[\\$]/gs, (_, quoted: string | undefined) => {
    if (quoted !== undefined) return quoted;
    throw new EvaluationError('a replacement cannot refer to groups; write \\$ or \\\\ for the character itself');
  });
}

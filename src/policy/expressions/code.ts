import type { Value } from '../../core/value.js';
import type { Operand } from './arithmetic.js';
import { EvaluationError, type Input, type Scope } from './expression.js';
import type { Arity } from './extension.js';
import { Frame, type Run } from './frame.js';
import { Mistake, type Node } from './syntax.js';

/** One compiled part of an expression. */
export interface Code {
  readonly run: Run;
  /** Its value, when that is known at load. */
  readonly constant?: Value | undefined;
  /** Of arithmetic: like `run`, but tells `2.0` from `2`. */
  readonly operand?: (frame: Frame) => Operand;
}

/** What running some code involves. */
export interface Needs {
  readonly inputs: ReadonlySet<Input>;
  readonly isAsync: boolean;
  /** Its parts, counting a policy's parts at every call. */
  readonly size: number;
  /** The longest chain of policies under it. */
  readonly callDepth: number;
}

/** A function that is ready to be called. */
export interface Linked extends Needs {
  bind(args: readonly Code[], unit: Unit, at: number): Code;
}

export interface Functions {
  readonly names: readonly string[];
  link(name: string, argumentCount: number, at: number): Linked;
}

/** What the names in an expression mean. */
export interface Setup {
  readonly functions: Functions;
  readonly data: Value;
  readonly principalOf: (scope: Scope) => Value;
  readonly authenticationOf: (scope: Scope) => Value;
  /** Of a policy, which sees no other variables. */
  readonly parameters?: readonly string[];
  /** Compiles code that records its steps, for `explain`. */
  readonly tracing?: boolean;
}

/** The compilation of one expression, as the parts of the compiler see it. */
export interface Unit {
  readonly setup: Setup;
  readonly isTracing: boolean;
  /** True inside a selection or a projection. */
  readonly hasElement: boolean;
  /** `quiet` leaves the part out of `explain`. */
  compile(node: Node, options?: { quiet?: boolean }): Code;
  /** Also gives what one run costs, in steps. */
  compileForElements(node: Node): Code & { readonly cost: number };
  reads(input: Input, at: number): void;
  readsParameter(source: 'query' | 'form', name: string, at: number): void;
  usesVariable(name: string, at: number): void;
  warn(warning: Mistake): void;
  include(needs: Needs, at: number): void;
}

export function constantCode(constant: Value): Code {
  return { run: () => constant, constant };
}

/** Code that depends on `parts` alone. When they are constant, so is it. */
export function derived(parts: readonly Code[], run: Run): Code {
  if (parts.some((part) => part.constant === undefined)) return { run };
  try {
    // Constants never look at the scope.
    return constantCode(run(new Frame(undefined as never)));
  } catch (error) {
    // As in Spring, `true or 1 / 0 == 0` holds: an error counts only when it is reached.
    if (error instanceof EvaluationError) return { run };
    throw error;
  }
}

/** Evaluates arguments. Constant ones share a single list. */
export function listCode(items: readonly Code[]): (frame: Frame) => readonly Value[] {
  const constants = items.map((item) => item.constant);
  if (constants.every((constant) => constant !== undefined)) return () => constants;
  return (frame) => items.map((item) => item.run(frame));
}

export function fits([min, max]: Arity, count: number): boolean {
  return count >= min && count <= max;
}

export function wrongArity(name: string, arities: readonly Arity[], count: number, at: number): Mistake {
  const describe = ([min, max]: Arity) =>
    min === max ? min : max === Infinity ? `${min} or more` : `${min} to ${max}`;
  const allowed = arities.map(describe).join(' or ');
  return new Mistake(at, `${name}() takes ${allowed} argument${allowed === '1' ? '' : 's'}, not ${count}`);
}

// The one way to add a function to the language. Built-ins, plugins, SQL and decision services all use it.
import type { Eventually } from '../../core/eventually.js';
import type { Place } from '../../core/problems.js';
import type { Value } from '../../core/value.js';
import type { Input, Language, Scope } from './expression.js';

export type Arity = readonly [min: number, max: number];

export interface Extension {
  /** `name`, called as `name(...)`, or `bean.method`, called as `@bean.method(...)`. */
  readonly name: string;
  readonly arity: Arity;
  /** Where the configuration declares it. */
  readonly place?: Place;
  /**
   * Called once, at load. The inputs of whatever it compiles with `language` count as its own, and an expression
   * that leads back to it is a load error.
   */
  define(language: Language): Callable;
}

/** May throw or reject with `Refused`, `Unavailable` or `EvaluationError`. It must not change its arguments. */
export type Call = (scope: Scope, args: readonly Value[]) => Eventually<Value>;

export interface Callable {
  /** With none, it depends on its arguments alone, and is called at load when those are constants. */
  readonly inputs: readonly Input[];
  /** Only then may it give a promise. */
  readonly isAsync?: boolean;
  readonly call: Call;
  /**
   * Gives a `call` for one place in an expression. `constants` has the arguments that are known at load, and
   * undefined for the others. An `EvaluationError` thrown here is a load error.
   */
  specialize?(constants: readonly (Value | undefined)[], warn: (cause: string, fix: string) => void): Call | undefined;
}

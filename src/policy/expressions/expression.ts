import type { Eventually } from '../../core/eventually.js';
import type { Principal } from '../../core/principal.js';
import type { Problems } from '../../core/problems.js';
import type { Located } from '../../core/schema.js';
import type { Value, ValueMap } from '../../core/value.js';
import type { Request } from '../../http/request.js';

/** Everything that an expression can see of one request. */
export interface Scope {
  /** Undefined for a caller who is not signed in. */
  readonly principal: Principal | undefined;
  readonly request: Request;
  /** `#name`: path variables and `vars`. */
  readonly variables: ValueMap;
  readonly filterObject?: Value;
  readonly returnObject?: Value;
}

export type Input =
  | 'principal'
  | 'variables'
  | 'request'
  | 'query'
  | 'header'
  | 'cookie'
  | 'form'
  | 'body'
  | 'filterObject'
  | 'returnObject'
  /** A plugin, an SQL query or a decision service. */
  | 'outside';

/** One part of an expression and what it came to, for `explain`. */
export interface Step {
  readonly source: string;
  readonly result?: Value;
  readonly error?: string;
  readonly parts: readonly Step[];
}

/**
 * Evaluating throws, or rejects with, `Refused` for an ambiguous request, `Unavailable` for an outage, and
 * `EvaluationError` for anything else. It gives a promise only when `isAsync`.
 */
export interface Expression {
  readonly source: string;
  /** What it reads, through the policies that it calls too. */
  readonly inputs: ReadonlySet<Input>;
  readonly isAsync: boolean;
  /** Set when the result is the same for every caller and request, as for `permitAll` and `denyAll`. */
  readonly constant: Value | undefined;
  evaluate(scope: Scope): Eventually<Value>;
  /** Only a boolean is a verdict; any other result is an error. */
  test(scope: Scope): Eventually<boolean>;
  /** Never rejects: a failure is a step with an `error`. */
  explain(scope: Scope): Promise<Step>;
}

/** Its message holds no value from the request or the session, so it is safe to log. */
export class EvaluationError extends Error {
  override readonly name = 'EvaluationError';

  // A guard may meet one for each row of a body, and a stack trace would cost more than the evaluation.
  constructor(message: string, options?: ErrorOptions) {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message, options);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** The names that exist only where an expression stands. */
export interface Surroundings {
  readonly variables?: readonly string[];
  /** The fix for a `#name` that is not among them, where the expression does not stand in a rule. */
  readonly howToDeclare?: (name: string) => string;
  readonly objects?: readonly ('filterObject' | 'returnObject')[];
}

/** The expression language of one snapshot, with its policies, data, role hierarchy and plugins. */
export interface Language {
  /** A mistake is reported to `problems` (by default the build's), and gives an expression that always errs. */
  compile(source: Located<string>, surroundings?: Surroundings, problems?: Problems): Expression;
}

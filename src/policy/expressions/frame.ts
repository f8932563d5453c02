// Compiled code is synchronous. When a call has to wait, the evaluation is abandoned, and run again once the
// answer is in the journal. Expressions have no effects, so each run takes the same path and gets one call further.
import { Unavailable } from '../../core/errors.js';
import type { Eventually } from '../../core/eventually.js';
import { isList, type Value } from '../../core/value.js';
import { Refused } from '../../http/refusal.js';
import { EvaluationError, type Scope, type Step } from './expression.js';
import type { Call } from './extension.js';
import { MAX_STEPS, MAX_WAITS } from './limits.js';

export type Run = (frame: Frame) => Value;

export interface Budget {
  spend(steps: number): void;
}

const NO_ARGUMENTS: readonly Value[] = [];

/** Thrown through compiled code. It is no Error, since a stack trace would be wasted on it. */
export class Waiting {
  constructor(readonly answer: Promise<Value>) {}
}

/** The state of one evaluation. */
export class Frame implements Budget {
  /** Of the policy that is running. */
  args = NO_ARGUMENTS;
  /** `#this`. */
  element: Value = null;
  /** Where `explain` collects the parts of the current step. */
  steps: Step[] | undefined;
  private spent = 0;
  private journal: Value[] | undefined;
  private replayed = 0;

  constructor(readonly scope: Scope) {}

  spend(steps: number): void {
    this.spent += steps;
    if (this.spent > MAX_STEPS) throw new EvaluationError(`the expression needs more than ${MAX_STEPS} steps`);
  }

  /** Pays for a function to read its arguments through. */
  paidFor(args: readonly Value[]): readonly Value[] {
    for (const arg of args) this.spend(typeof arg === 'string' ? arg.length / 16 : isList(arg) ? arg.length : 1);
    return args;
  }

  /** Makes a call that may wait, or may not answer the same twice. It is made once, however many runs there are. */
  callOutside(name: string, call: Call, args: readonly Value[]): Value {
    const { journal } = this;
    if (journal && this.replayed < journal.length) return journal[this.replayed++] ?? null;
    let answer: Eventually<Value>;
    try {
      answer = call(this.scope, args);
    } catch (error) {
      throw failureOf(name, error);
    }
    if (answer instanceof Promise) {
      const settled = answer.catch((error) => Promise.reject(failureOf(name, error)));
      // Nobody awaits it when the evaluation ends at a limit.
      settled.catch(() => {});
      throw journal ? new Waiting(settled) : new EvaluationError(`${name}() gave a promise, but is not async`);
    }
    if (journal) this.replayed = journal.push(answer);
    return answer;
  }

  /** Runs code that may have to wait. */
  complete(run: Run, waits = 0): Eventually<Value> {
    const journal = this.journal ?? [];
    this.journal = journal;
    this.replayed = 0;
    this.args = NO_ARGUMENTS;
    try {
      return run(this);
    } catch (thrown) {
      if (!(thrown instanceof Waiting)) throw thrown;
      if (waits === MAX_WAITS) throw new EvaluationError(`the expression makes more than ${MAX_WAITS} outside calls`);
      return thrown.answer.then((answer) => {
        journal.push(answer);
        return this.complete(run, waits + 1);
      });
    }
  }
}

/** The message of an unforeseen error may hold anything, so it is dropped. */
function failureOf(name: string, error: unknown): Error {
  const isForeseen = error instanceof Refused || error instanceof Unavailable || error instanceof EvaluationError;
  return isForeseen ? error : new EvaluationError(`${name}() failed`, { cause: error });
}

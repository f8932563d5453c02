import type { Value } from '../../core/value.js';
import { type Code, derived, type Functions, listCode, type Needs, type Unit } from './code.js';
import { EvaluationError, type Language } from './expression.js';
import type { Call, Callable, Extension } from './extension.js';
import type { Definition } from './library.js';
import { Mistake } from './syntax.js';

/** What a call weighs against the limits on size and work. */
const PARTS_OF_A_CALL = 4;

/** Gives a language that calls `functions`, and tells `compiled` of each expression that is compiled with it. */
export type LanguageOver = (functions: Functions, compiled: (needs: Needs) => void) => Language;

export function extensionDefinition(extension: Extension, languageOver: LanguageOver): Definition {
  const { name, arity, place } = extension;
  return {
    name,
    arity,
    place,
    link(functions) {
      const own: Needs[] = [];
      const callable = extension.define(languageOver(functions, (needs) => own.push(needs)));
      const inputs = new Set([...callable.inputs, ...own.flatMap((needs) => [...needs.inputs])]);
      const isAsync = callable.isAsync === true || own.some((needs) => needs.isAsync);
      return {
        inputs,
        isAsync,
        size: own.reduce((sum, { size }) => sum + size, PARTS_OF_A_CALL),
        callDepth: Math.max(0, ...own.map(({ callDepth }) => callDepth + 1)),
        bind(args, unit, at) {
          const call = specialized(callable, args, unit, at);
          const values = listCode(args);
          if (isAsync || inputs.has('outside')) return { run: (frame) => frame.callOutside(name, call, values(frame)) };
          const run: Code['run'] = args.every((arg) => arg.constant !== undefined)
            ? (frame) => call(frame.scope, values(frame)) as Value
            : (frame) => call(frame.scope, frame.paidFor(values(frame))) as Value;
          return inputs.size === 0 ? derived(args, run) : { run };
        },
      };
    },
  };
}

function specialized(callable: Callable, args: readonly Code[], unit: Unit, at: number): Call {
  const constants = args.map(({ constant }) => constant);
  try {
    return callable.specialize?.(constants, (cause, fix) => unit.warn(new Mistake(at, cause, fix))) ?? callable.call;
  } catch (error) {
    throw error instanceof EvaluationError ? new Mistake(at, error.message) : error;
  }
}

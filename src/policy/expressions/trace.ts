// `explain` runs the same compiler's code, with each part wrapped so that it records what it came to.
import { messageOf } from '../../core/errors.js';
import { emptyMap, isList, isMap, type Value } from '../../core/value.js';
import { type Operand, unwrap } from './arithmetic.js';
import type { Code } from './code.js';
import type { Scope, Step } from './expression.js';
import { Frame, Waiting } from './frame.js';

const SHOWN_LEVELS = 3;
const SHOWN_ITEMS = 20;
const SHOWN_CHARACTERS = 200;

export function traced(code: Code, source: string): Code {
  const record =
    <Result extends Operand>(run: (frame: Frame) => Result) =>
    (frame: Frame): Result => {
      const siblings = frame.steps;
      const parts: Step[] = [];
      frame.steps = parts;
      try {
        const result = run(frame);
        siblings?.push({ source, result: abridged(unwrap(result), SHOWN_LEVELS), parts });
        return result;
      } catch (error) {
        siblings?.push({ source, ...(!(error instanceof Waiting) && { error: messageOf(error) }), parts });
        throw error;
      } finally {
        frame.steps = siblings;
      }
    };
  return { constant: code.constant, run: record(code.run), ...(code.operand && { operand: record(code.operand) }) };
}

/** Takes code that was compiled for tracing. */
export async function explain(code: Code, scope: Scope): Promise<Step> {
  const steps: Step[] = [];
  const frame = new Frame(scope);
  frame.steps = steps;
  try {
    await frame.complete(code.run);
    return steps.at(-1) as Step;
  } catch (error) {
    return withError(steps.at(-1) as Step, messageOf(error));
  }
}

/** A call that failed while it was awaited has left the steps that lead to it unfinished. */
function withError(step: Step, error: string): Step {
  return 'result' in step ? step : { error, ...step, parts: step.parts.map((part) => withError(part, error)) };
}

/** Small and free of cycles, so that it can be printed. */
function abridged(value: Value, levels: number): Value {
  if (typeof value === 'string' && value.length > SHOWN_CHARACTERS) return `${value.slice(0, SHOWN_CHARACTERS)}...`;
  if (!isList(value) && !isMap(value)) return value;
  if (levels === 0) return '...';
  if (isList(value)) {
    return value.slice(0, SHOWN_ITEMS + 1).map((item, i) => (i < SHOWN_ITEMS ? abridged(item, levels - 1) : '...'));
  }
  const entries = Object.entries(value);
  const map = emptyMap();
  for (const [key, item] of entries.slice(0, SHOWN_ITEMS)) map[key] = abridged(item, levels - 1);
  if (entries.length > SHOWN_ITEMS) map['...'] = '...';
  return map;
}

// Several checks on one rule, combined as Spring's access decision managers combine voters.
import { after, firstAnswer } from '../../core/eventually.js';
import { choice, expressionText } from '../../core/scalars.js';
import { asMap, convert, either, type Infer, list, object, optional, required } from '../../core/schema.js';
import type { Expression, Input, Scope, Step } from '../expressions/expression.js';

/** What a rule asks: one expression, or a vote. */
export type Access = Pick<Expression, 'source' | 'inputs' | 'constant' | 'test' | 'explain'>;

export const checksSchema = list(
  either(
    asMap,
    object({
      when: optional(expressionText(), 'The check abstains unless this holds.'),
      access: required(expressionText(), 'Grants when true and denies when false.'),
    }),
    convert(expressionText(), (access) => ({ when: undefined, access })),
  ),
  { min: 1 },
);

export const combineSchema = choice('affirmative', 'consensus', 'unanimous');

interface Check {
  readonly when: Expression | undefined;
  readonly access: Expression;
}

export function vote(checks: readonly Check[], combine: Infer<typeof combineSchema>): Access {
  function test(scope: Scope) {
    let lead = 0;
    const settled = firstAnswer(checks, (check) =>
      after(ballotOf(check, scope), (grants) => {
        if (grants !== undefined) lead += grants ? 1 : -1;
        return grants === DECISIVE[combine] ? grants : undefined;
      }),
    );
    // A tie denies, and so does a vote in which all abstain.
    return after(settled, (verdict) => verdict ?? lead > 0);
  }

  const access: Access = {
    source: `${combine} vote`,
    inputs: inputsOf(checks.flatMap(({ when, access }) => (when ? [when, access] : access))),
    constant: undefined,
    test,
    explain: (scope) =>
      explainWhole(
        access,
        scope,
        checks.map((check) => explainBallot(check, scope)),
      ),
  };
  return access;
}

export function inputsOf(readers: readonly Access[]): Set<Input> {
  return new Set(readers.flatMap(({ inputs }) => [...inputs]));
}

/** The step for something that is made of several expressions. */
export async function explainWhole({ source, test }: Access, scope: Scope, steps: Promise<Step>[]): Promise<Step> {
  const parts = await Promise.all(steps);
  try {
    return { source, result: await test(scope), parts };
  } catch {
    return { source, error: 'a check could not be evaluated', parts };
  }
}

/** The ballot that settles a vote by itself. */
const DECISIVE = { affirmative: true, unanimous: false, consensus: null };

/** Undefined for an abstention. */
function ballotOf({ when, access }: Check, scope: Scope) {
  return after(when ? when.test(scope) : true, (applies) => (applies ? access.test(scope) : undefined));
}

async function explainBallot({ when, access }: Check, scope: Scope): Promise<Step> {
  const condition = await when?.explain(scope);
  if (!condition || condition.result === true) return access.explain(scope);
  return {
    source: access.source,
    ...(condition.error ? { error: condition.error } : { result: 'abstains' }),
    parts: [condition],
  };
}

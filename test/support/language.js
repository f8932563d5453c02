import assert from 'node:assert/strict';
import { describeProblem, Place, Problems } from '../../dist/core/problems.js';
import { object } from '../../dist/core/schema.js';
import { EvaluationError } from '../../dist/policy/expressions/expression.js';
import { createLanguage, languageFields } from '../../dist/policy/expressions/language.js';
import { requestOf, settingsOf, testContext } from './context.js';

export const located = (value) => ({ value, place: new Place('test.yaml', 1, 1) });

export const userWith = (authorities, rest = {}) => ({ name: 'alice', authorities, attributes: {}, ...rest });

export const scopeOf = ({ user, vars = {}, request = requestOf(), ...objects } = {}) => ({
  principal: user ?? undefined,
  request,
  variables: vars,
  ...objects,
});

/** A language built from plain settings. `problems` has what was wrong with them, as text. */
export async function languageOf(settings = {}, { database, extensions } = {}) {
  const context = { ...testContext(), database };
  const read = settingsOf(object(languageFields), settings, context.problems);
  const language = await createLanguage(read, context, extensions);

  const attempt = (source, surroundings) => {
    const problems = new Problems();
    return { expression: language.compile(located(source), surroundings, problems), problems };
  };
  const compile = (source, surroundings) => {
    const { expression, problems } = attempt(source, surroundings);
    problems.throwIfErrors();
    return expression;
  };
  const surroundingsOf = (given) => ({ variables: Object.keys(given.vars ?? {}), objects: Object.keys(given) });

  return {
    language,
    context,
    problems: context.problems.all.map(describeProblem),
    attempt,
    compile,
    evaluate: (source, given = {}) => compile(source, surroundingsOf(given)).evaluate(scopeOf(given)),
    explain: (source, given = {}) => compile(source, surroundingsOf(given)).explain(scopeOf(given)),
    /** True, false, or 'error' for a mistake at load or a failed evaluation. */
    async verdict(source, given = {}) {
      try {
        return await attempt(source, surroundingsOf(given)).expression.test(scopeOf(given));
      } catch (error) {
        if (error instanceof EvaluationError) return 'error';
        throw error;
      }
    },
    /** What loading the expression reports. */
    report: (source, surroundings) => attempt(source, surroundings).problems.all.map(describeProblem).join('\n'),
    /** Checks a table of expressions and their verdicts. */
    async expect(table, given) {
      const found = {};
      for (const source of Object.keys(table)) found[source] = await this.verdict(source, given);
      assert.deepEqual(found, table);
    },
  };
}

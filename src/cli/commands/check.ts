import { ConfigError, describeProblem, type Problem } from '../../core/problems.js';
import { lint } from '../../tools/lint/lint.js';
import { count } from '../../tools/wording.js';
import { parseCommandLine } from '../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf, withSnapshot } from '../configuration-options.js';

export const usage = `Usage: gatehouse check [options]

Loads a configuration as serve would, and reports its errors. Warns of rules that can never match,
duplicates, a catch-all permitAll, public actuator, Swagger or Druid paths, and unsafe settings.

  --strict            Warnings fail too
  --json              Print the report as JSON
${CONFIGURATION_USAGE}`;

const OPTIONS = { ...CONFIGURATION_OPTIONS, strict: { type: 'boolean' }, json: { type: 'boolean' } } as const;

export async function run(args: string[]): Promise<number> {
  const { values } = parseCommandLine(args, OPTIONS);
  const source = sourceOf(values);
  const { problems, rules } = await withSnapshot(source, async (snapshot, written) => ({
    problems: await lint(snapshot, written),
    rules: snapshot.table.rules.length,
  })).catch((error: unknown) => {
    if (error instanceof ConfigError) return { problems: error.problems, rules: undefined };
    throw error;
  });
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const ok = (values.strict ? problems.length : errors) === 0;
  if (values.json) {
    console.log(JSON.stringify({ ok, environment: source.environment, rules, problems: problems.map(flat) }));
  } else {
    for (const problem of problems) console.error(describeProblem(problem));
    const counts = [
      ...(rules === undefined ? [] : [count(rules, 'rule')]),
      count(errors, 'error'),
      count(problems.length - errors, 'warning'),
    ];
    console.log(`${source.file} (${source.environment}): ${counts.join(', ')}`);
  }
  return ok ? 0 : 1;
}

function flat({ severity, place, cause, fix }: Problem) {
  return { severity, file: place.file, line: place.line, column: place.column, cause, fix };
}

import { toJson } from '../../core/json.js';
import { ConfigError, Problems } from '../../core/problems.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import { forDecidingOnly } from '../../tools/offline.js';
import { readCases } from '../../tools/test/cases.js';
import { type CaseResult, runCases, type TestReport } from '../../tools/test/run-cases.js';
import { count } from '../../tools/wording.js';
import { parseCommandLine } from '../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf, withSnapshot } from '../configuration-options.js';

export const usage = `Usage: gatehouse test [FILE...] [options]

Decides each case in the files, and lists the rules that no case reached. No server is needed.
For routes.yaml, FILE is routes.test.yaml by default. It is a list of cases:

  - request: GET /admin/users
    user: alice               # leave it out for a caller who is not signed in
    authorities: [ROLE_ADMIN]
    expect: allow             # or deny, or a status such as 401

  --shadow            Decide as if shadow rules were enforced
  --strict            A rule that no case reached fails too
  --json              Print the report as JSON
${CONFIGURATION_USAGE}`;

const OPTIONS = {
  ...CONFIGURATION_OPTIONS,
  shadow: { type: 'boolean' },
  strict: { type: 'boolean' },
  json: { type: 'boolean' },
} as const;

const MOST_RULES_LISTED = 50;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: Infinity });
  const source = sourceOf(values);
  const files = positionals.length > 0 ? positionals : [source.file.replace(/(\.ya?ml)?$/, '.test$1')];
  const problems = new Problems();
  const cases = (await Promise.all(files.map((file) => readCases(file, problems)))).flat();
  problems.throwIfErrors();

  const test = (snapshot: Snapshot) => runCases(snapshot, cases, values.shadow === true);
  // The whole configuration knows the login's own paths. Where it does not load, secrets may be all that is missing.
  const report = await withSnapshot(source, test).catch((error: unknown) => {
    if (error instanceof ConfigError) return withSnapshot({ ...source, adapt: forDecidingOnly }, test);
    throw error;
  });
  const ok = report.failed === 0 && !(values.strict && report.unreached.length > 0);
  console.log(values.json ? toJson({ ok, ...report }) : describe(report));
  return ok ? 0 : 1;
}

function describe({ cases, passed, failed, rules, unreached }: TestReport): string {
  const listed = unreached.slice(0, MOST_RULES_LISTED).map(({ rule, source }) => `  ${rule} (${source})`);
  if (unreached.length > listed.length) listed.push(`  and ${unreached.length - listed.length} more; --json lists all`);
  return [
    ...cases.filter(({ ok }) => !ok).flatMap(linesOfFailure),
    ...(listed.length > 0 ? ['Not reached by any case:', ...listed, ''] : []),
    `${passed} passed, ${failed} failed; ${rules - unreached.length} of ${count(rules, 'rule')} reached`,
  ].join('\n');
}

function linesOfFailure({ name, source, request, user, expected, actual }: CaseResult): string[] {
  const by = (rule: string | null | undefined) => (rule ? ` by rule ${rule}` : '');
  const answer = actual.outcome === 'allow' ? 'allow' : `deny ${actual.status}`;
  return [
    `${source}: FAIL${name ? `: ${name}` : ''}`,
    `  ${request}, ${user === null ? 'not signed in' : `as ${user}`}`,
    `  expected ${expected.answer}${by(expected.rule)}`,
    `  got      ${answer}${by(actual.rule)} (${actual.reason}${actual.cause ? `: ${actual.cause}` : ''})`,
    '',
  ];
}

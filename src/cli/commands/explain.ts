import { isIP } from 'node:net';
import { attempt } from '../../core/eventually.js';
import { parseJson, toJson } from '../../core/json.js';
import { emptyMap, isMap, type Value } from '../../core/value.js';
import { callerNamedBy } from '../../gateway/described-caller.js';
import { describedPrincipal, describedRequest } from '../../gateway/described-request.js';
import { type Explanation, explain, type TriedRule } from '../../gateway/explain.js';
import type { Step } from '../../policy/expressions/expression.js';
import { parseCommandLine, UsageError } from '../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf, withSnapshot } from '../configuration-options.js';

export const usage = `Usage: gatehouse explain METHOD URL [options]

Shows how a request would be decided. Nothing is sent to a backend.
URL is a path, or a whole URL where the host or the scheme matters.

  --user NAME         Who is signed in (default: whoever the headers identify)
  --authority NAME    An authority of theirs; repeat it, or separate by commas
  --attribute K=V     A property of the principal; V is JSON, or else text
  --remember-me       They are signed in by remember-me only
  -H, --header "K: V" A request header; may be repeated
  -d, --data BODY     A JSON or form body
  --address IP        The client's address (default 127.0.0.1)
  --json              Print the report as JSON
${CONFIGURATION_USAGE}`;

const OPTIONS = {
  ...CONFIGURATION_OPTIONS,
  user: { type: 'string' },
  authority: { type: 'string', multiple: true },
  attribute: { type: 'string', multiple: true },
  'remember-me': { type: 'boolean' },
  header: { type: 'string', short: 'H', multiple: true },
  data: { type: 'string', short: 'd' },
  address: { type: 'string' },
  json: { type: 'boolean' },
} as const;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: 2 });
  const [method, url] = positionals;
  if (!method || !url || !/^[a-z-]+$/i.test(method))
    throw new UsageError('Give a method and a URL, as in GET /users/bob');
  if (values.address !== undefined && !isIP(values.address)) throw new UsageError('--address takes an IP address');
  const headers = values.header?.flatMap((header) => splitAt(':', header, '--header'));
  const description = { method, url, headers, body: values.data, address: values.address };
  const principal = describedPrincipal({
    user: values.user,
    authorities: values.authority?.flatMap((list) => list.split(',').map((authority) => authority.trim())),
    attributes: values.attribute && attributesOf(values.attribute),
    rememberMe: values['remember-me'],
  });

  const explanation = await withSnapshot(sourceOf(values), async (snapshot) => {
    const caller = principal ? { principal } : await callerNamedBy(snapshot, description);
    return explain(snapshot, describedRequest(description), caller);
  });
  console.log(values.json ? toJson(explanation) : report(explanation));
  return 0;
}

function splitAt(separator: string, text: string, option: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 1) throw new UsageError(`${option} takes NAME${separator}VALUE`);
  return [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

/** `dept.id=7` makes nested maps. */
function attributesOf(assignments: readonly string[]) {
  const root = emptyMap();
  for (const assignment of assignments) {
    const [path, written] = splitAt('=', assignment, '--attribute');
    const keys = path.split('.');
    let holder = root;
    for (const key of keys.slice(0, -1)) {
      const inner = Object.assign(emptyMap(), isMap(holder[key]) ? holder[key] : {});
      holder[key] = inner;
      holder = inner;
    }
    holder[keys.at(-1) ?? path] = attempt(
      () => parseJson(written),
      () => written,
    ) as Value;
  }
  return root;
}

const RESULTS = {
  allows: 'allows',
  denies: 'denies',
  other_method: 'skipped: for other methods',
  shadow: 'skipped: a shadow rule',
  not_reached: 'not reached',
};

function report(explanation: Explanation): string {
  const { outcome, status, reason, cause, user, authorities, upstream, rules, shadow, enforced } = explanation;
  const readings = new Set(rules.map(({ method, path }) => `${method} ${path}`));
  return [
    `${outcome === 'allow' ? 'ALLOW' : `DENY ${status}`}  ${reason}${cause ? `: ${cause}` : ''}`,
    ...(enforced ? [] : ['The gateway is in shadow mode: this is recorded, not enforced.']),
    ...(shadow ? [`shadow    would ${shadow.outcome} (${shadow.reason}) by ${shadow.rule ?? 'no rule'}`] : []),
    `caller    ${user === null ? 'not signed in' : `${user} [${authorities.join(', ')}]`}`,
    ...(upstream.length > 0 ? [`upstream  ${upstream.join(', ')}`] : []),
    ...explanation.obligations.map(({ rule, obligation }) => `applies   ${obligation}  (rule ${rule})`),
    ...rules.flatMap((rule) => linesOfRule(rule, readings.size > 1)),
  ].join('\n');
}

function linesOfRule(
  { rule, source, match, method, path, result, evaluation }: TriedRule,
  showReading: boolean,
): string[] {
  const notes = [...(match === 'near' ? ['near match'] : []), ...(showReading ? [`as ${method} ${path}`] : []), source];
  return [
    '',
    `rule ${rule} (${notes.join(', ')}): ${RESULTS[result]}`,
    ...(evaluation ? linesOfStep(evaluation, 1) : []),
  ];
}

function linesOfStep({ source, result, error, parts }: Step, depth: number): string[] {
  const outcome = error === undefined ? toJson(result) : `error: ${error}`;
  return [`${'  '.repeat(depth)}${source}  ->  ${outcome}`, ...parts.flatMap((part) => linesOfStep(part, depth + 1))];
}

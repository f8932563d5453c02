import type { Snapshot } from '../../../gateway/snapshot.js';
import type { IdentityEntry } from '../../../identity/kind.js';
import { inspect } from '../../../identity/sessions/inspect.js';
import { printable } from '../../../identity/sessions/inspection/listing.js';
import type { Inspection, NoPrincipal } from '../../../identity/sessions/inspection/report.js';
import { CommandError, parseCommandLine, UsageError } from '../../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf, withSnapshot } from '../../configuration-options.js';
import { readSecret } from '../../read-secret.js';

export const usage = `Usage: gatehouse sessions inspect [CREDENTIAL] [options]

Shows the user whom the gateway sees in a cookie or token, or why it sees none, and the
paths that rules can read. Secrets are hidden. Exits with 1 when it names nobody.

CREDENTIAL is NAME=value, a whole header, "Bearer value" or a bare value. Without it, it is
read from a hidden prompt or standard input, and stays out of the shell's history.

  --cookie, --token CREDENTIAL   The same as the argument
  --json              Print the report as JSON
${CONFIGURATION_USAGE}`;

const OPTIONS = {
  ...CONFIGURATION_OPTIONS,
  cookie: { type: 'string' },
  token: { type: 'string' },
  json: { type: 'boolean' },
} as const;

/** Where an identity can stop short of reading a session or claims, from the least telling to the most. */
const STOPS: readonly NoPrincipal['reason'][] = [
  'other_carrier',
  'other_kind',
  'malformed',
  'no_session',
  'rejected',
  'wrong_secret',
  'wrong_type',
  'wrong_prefix',
  'unavailable',
];

const MAX_PATH_COLUMN = 40;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: 1 });
  const [given = '-', ...more] = [...positionals, values.cookie, values.token].filter((text) => text !== undefined);
  if (more.length > 0 || given.trim() === '') throw new UsageError('Give one cookie or token');
  const inspections = await withSnapshot(sourceOf(values), async (snapshot) =>
    inspect(given === '-' ? await readSecret('Cookie or token: ') : given, identitiesOf(snapshot)),
  );
  const [main, ...others] = inspections.toSorted((a, b) => progressOf(b) - progressOf(a));
  if (!main) throw new CommandError('This configuration reads no cookie or token. Add `identity:` or `login:`.');
  const authenticated = main.principal !== undefined;
  console.log(values.json ? JSON.stringify({ authenticated, ...main, others }) : report(main, others));
  return authenticated ? 0 : 1;
}

/** In the gateway's order. A certificate or a proxy's header proves nothing as pasted text, so those are left out. */
function identitiesOf({ settings, login, identities }: Snapshot): IdentityEntry[] {
  const listed = identities.filter(({ from }) => from);
  if (!login || !settings.login) return listed;
  const from = [{ type: 'cookie', name: settings.login.cookie.name } as const, ...settings.login.session.from];
  return [{ kind: 'login', from, identifier: login.observer }, ...listed];
}

/** The identity that got furthest is the one that the credential was most likely meant for. */
function progressOf({ problem, key, paths }: Inspection): number {
  if (!problem || problem.reason === 'ambiguous') return STOPS.length + 1;
  return key || paths.length > 0 ? STOPS.length : STOPS.indexOf(problem.reason);
}

function report({ kind, principal, problem, key, paths, truncated }: Inspection, others: Inspection[]): string {
  const listOf = (items: readonly string[], isAll?: boolean) =>
    `${items.join(', ') || '(none)'}${isAll ? '  (passes every such check)' : ''}`;
  const facts = Object.entries({
    identity: kind,
    fix: problem?.fix,
    authorities: principal && listOf(principal.authorities, principal.hasEveryPermission),
    roles: principal?.roles && listOf(principal.roles, principal.hasEveryRole),
    key,
  });
  const width = Math.min(MAX_PATH_COLUMN, Math.max(...paths.map(({ path }) => path.length)));
  const isUnread = (inspected: NoPrincipal | undefined) => inspected?.reason === 'other_carrier';
  const alsoTried = principal ? [] : others.filter((other) => isUnread(problem) || !isUnread(other.problem));
  return [
    principal
      ? `SIGNED IN  ${principal.name}${principal.rememberMe ? '  (by remember-me)' : ''}`
      : `NOT SIGNED IN  ${problem?.reason}: ${problem?.cause}`,
    ...facts.flatMap(([label, fact]) => (fact ? `${label.padEnd(13)}${fact}` : [])),
    ...(paths.length > 0 ? ['', 'paths'] : []),
    ...paths.map(({ path, value }) => `  ${path.padEnd(width)}  ${value}`),
    ...(truncated ? ['  (and more)'] : []),
    ...(alsoTried.length > 0 ? ['', 'also tried'] : []),
    ...alsoTried.map((other) => `  ${other.kind}: ${other.problem?.cause}`),
  ]
    .map(printable)
    .join('\n');
}

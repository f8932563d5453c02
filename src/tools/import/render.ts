// Writes the table as routes.yaml, with the source of each rule above it.
import { doubleQuoted } from '../wording.js';
import { describeFinding, describeOrigin, type Finding } from './findings.js';
import type { Application } from './spring/application.js';
import { withVariableNames } from './spring/path-variables.js';
import type { Roles } from './spring/roles.js';
import type { Row, Table } from './table/table.js';
import { closedBy, expressionOf } from './table/verdict.js';

interface Rendered {
  readonly yaml: string;
  readonly ruleCount: number;
  /** The rows that a line of the text belongs to. */
  rowsAt(line: number): readonly Row[];
}

const MARK = 'UNTRANSLATED';
const MAX_ORIGINS = 4;

const HEADER = `# Imported from Spring Security. Run \`gatehouse check\` on it, and try it with \`shadow: true\` first.
# Nobody is signed in until \`identity\` or \`login\` says how.`;

export function render(table: Table, upstream: string, roles: Roles, application: Application): Rendered {
  const { gaps, notes } = application.findings;
  const lines = [...HEADER.split('\n'), ...[...notes.values()].map((note) => `# Note: ${describeFinding(note)}`)];
  lines.push('version: 1', '', 'routes:', `  - { path: "/**", upstream: ${scalar(upstream)} }`, '', 'rules:');
  const marked = new Set(table.flatMap(({ verdict }) => verdict.gaps));
  const groups = grouped([...[...gaps.values()].filter((gap) => !marked.has(gap)).map(placeholder), ...table]);
  const owners = new Map<number, readonly Row[]>();
  for (const rows of groups) for (const line of linesOfRule(rows)) owners.set(lines.push(line), rows);

  if (roles.prefix !== 'ROLE_') lines.push('', `rolePrefix: ${scalar(roles.prefix)}`);
  if (roles.hierarchy.size > 0) lines.push('', 'roleHierarchy:');
  for (const [senior, juniors] of roles.hierarchy)
    lines.push(`  ${scalar(senior)}: [${juniors.map(scalar).join(', ')}]`);
  if (application.standIns.size > 0) lines.push('', 'policies:');
  for (const [signature, origin] of application.standIns) {
    lines.push(`  # ${MARK} ${origin}: write what this Java method allows`, `  ${scalar(signature)}: denyAll`);
  }
  return { yaml: `${lines.join('\n')}\n`, ruleCount: groups.length, rowsAt: (line) => owners.get(line) ?? [] };
}

/** Keeps a place for what would only have opened paths, and so shows in no other rule. */
function placeholder(gap: Finding, index: number): Row {
  return { path: `/${MARK}/${index + 1}`, verdict: closedBy(gap) };
}

/** Neighbours that differ only in their path are one rule. */
function grouped(rows: readonly Row[]): [Row, ...Row[]][] {
  const keyOf = ({ methods, verdict }: Row) =>
    JSON.stringify([methods, verdict.terms, verdict.https, commentsOn({ path: '', verdict })]);
  const groups: [Row, ...Row[]][] = [];
  for (const row of rows) {
    const last = groups.at(-1);
    if (last && keyOf(last[0]) === keyOf(row)) last.push(row);
    else groups.push([row]);
  }
  return groups;
}

function commentsOn({ verdict: { origins, remark, gaps } }: Row): string[] {
  const places = origins.slice(0, MAX_ORIGINS).map(describeOrigin);
  if (origins.length > MAX_ORIGINS) places.push(`and ${origins.length - MAX_ORIGINS} more`);
  const source = [places.join(', '), remark && `(${remark})`].filter(Boolean).join(' ');
  return [source, ...gaps.map((gap) => `${MARK} ${describeFinding(gap)}`)].filter(Boolean);
}

function linesOfRule(rows: readonly [Row, ...Row[]]): string[] {
  const [first] = rows;
  const { methods, verdict } = first;
  const paths = rows.map(({ path }) => path);
  const named = methods?.filter((method) => method !== 'HEAD' || !methods.includes('GET'));
  return [
    ...commentsOn(first).map((comment) => `  # ${comment}`),
    `  - path: ${paths.length > 1 ? `[${paths.map(scalar).join(', ')}]` : scalar(first.path)}`,
    ...(named ? [`    methods: [${named.join(', ')}]`] : []),
    `    access: ${scalar(withVariableNames(expressionOf(verdict), paths))}`,
    ...(verdict.https ? ['    requireHttps: true'] : []),
  ];
}

/** Text that neither YAML nor the filling in of variables changes. */
function scalar(text: string): string {
  if (/^(?:\/[\w./*-]*|(?:permit|deny)All|ROLE_\w+)$/.test(text)) return text;
  return doubleQuoted(text.replaceAll('${', () => '$${'));
}

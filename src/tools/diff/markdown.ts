// The report as a comment on a pull request, which reads well in a terminal too.
import { toJson } from '../../core/json.js';
import { STRANGERS_ADDRESS } from '../../gateway/described-request.js';
import type { Difference } from './diff.js';
import type { Change } from './findings.js';
import { USER } from './probes.js';
import type { Answer } from './verdict.js';

/** Keeps the whole within what code hosts take as one comment. */
const MOST_ITEMS = 40;

const HEADINGS = { gains: 'Gains access', loses: 'Loses access', changes: 'Keeps access on other terms' } as const;

export function markdownOf({ result, changes, unknown, shadow, notes }: Difference, environment: string): string {
  const headline = {
    changed: `Access changes in ${environment}.`,
    unknown: `Cannot tell whether access changes in ${environment}.`,
    unchanged: `No change in access in ${environment}.`,
  }[result];
  return [
    `**${headline}**`,
    ...Object.entries(HEADINGS).flatMap(([effect, heading]) =>
      section(heading, itemsOf(changes.filter((change) => change.effect === effect))),
    ),
    ...section('Cannot tell', unknown),
    ...section('In shadow, so not enforced yet', [
      ...Object.entries(HEADINGS).flatMap(([effect, heading]) =>
        itemsOf(shadow.changes.filter((change) => change.effect === effect)).map((item) => `${heading}. ${item}`),
      ),
      ...shadow.unknown,
    ]),
    ...section('Other settings', notes),
  ].join('\n');
}

function section(heading: string, items: readonly string[]): string[] {
  if (items.length === 0) return [];
  const rest = items.length > MOST_ITEMS ? [`and ${items.length - MOST_ITEMS} more; \`--json\` lists all`] : [];
  return ['', `### ${heading}`, '', ...[...items.slice(0, MOST_ITEMS), ...rest].map((item) => `- ${item}`)];
}

/** Callers to whom the same happens share an item. */
function itemsOf(changes: readonly Change[]): string[] {
  const callers = new Map<string, string[]>();
  for (const change of changes) {
    const event = eventOf(change);
    callers.set(event, [...(callers.get(event) ?? []), callerOf(change)]);
  }
  return [...callers].map(
    ([event, who]) => `${who.join(', or ').replace(/^./, (first) => first.toUpperCase())}: ${event}`,
  );
}

function eventOf({ example, methods, before, after, details }: Change): string {
  const { method, url, headers = [], body, address } = example;
  const others = methods.filter((other) => other !== method && other !== 'HEAD');
  const extras = [
    ...headers.flatMap((name, at) => (at % 2 ? [] : `with ${code(`${name}: ${headers[at + 1]}`)}`)),
    ...(body ? [`with the body ${code(body)}`] : []),
    ...(address === STRANGERS_ADDRESS ? [] : [`from ${address}`]),
    ...(others.length > 0 ? [`(also ${others.join(', ')})`] : []),
  ];
  const outcome =
    details.length > 0
      ? `${answerOf(after)}, but ${details.join(', ')}`
      : `was ${answerOf(before)}, now ${answerOf(after)}`;
  return `${[code(`${method} ${url}`), ...extras].join(' ')}\n  - ${outcome}`;
}

function callerOf({ who, example }: Change): string {
  if (!who) return 'an anonymous caller';
  const { user = '', authorities = [], attributes = {}, rememberMe } = who;
  const traits = [...authorities, ...Object.entries(attributes).map(([key, value]) => `${key}=${toJson(value)}`)];
  const holding = traits.length > 0 ? `with ${traits.map(code).join(' and ')}` : 'with no authority';
  return `${user === USER && !example.url.includes(USER) ? 'a user' : `user ${code(user)}`} ${holding}${rememberMe ? ', by remember-me' : ''}`;
}

function answerOf({ outcome, status, reason, rule }: Answer): string {
  const cause = rule === null ? `(${reason.replaceAll('_', ' ')})` : `by ${code(rule)}`;
  return `${outcome === 'allow' ? 'allowed' : status} ${cause}`;
}

function code(text: string): string {
  const line = text.replace(/\p{Cc}/gu, ' ');
  const fence = '`'.repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `\`${line}\``;
}

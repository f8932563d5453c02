// Filter chains: the first that matches a request decides it.
import type { Finding, Findings, Origin } from '../findings.js';
import { combined, type Entry, EVERYTHING, type Match, overlap, type Table, tableOf } from '../table/table.js';
import { both, demand, OPEN, type Verdict } from '../table/verdict.js';

export interface Chain {
  readonly origin: Origin;
  readonly matches: readonly Match[];
  readonly table: Table;
  readonly order: number;
  /** Chains of one order keep their written order within a group, and have no known order across groups. */
  readonly group: string;
}

export interface ChainRules {
  readonly rules: readonly Entry[];
  readonly channels: readonly Entry[];
  readonly otherwise: Verdict;
}

export const IGNORED_FIRST = -Infinity;
export const LOWEST_PRECEDENCE = 2 ** 31 - 1;

export function chainTable({ rules, channels, otherwise }: ChainRules): Table {
  const table = tableOf(rules, otherwise);
  return channels.length > 0 ? combined(tableOf(channels, OPEN), table) : table;
}

export function unmatched(isAllowed: boolean | undefined, origin: Origin): Verdict {
  const remark =
    isAllowed === undefined
      ? 'no rule matches: Spring Security 6 denies and 5 allows; see --spring-security'
      : `no rule matches, which Spring ${isAllowed ? 'allows' : 'denies'} here`;
  return { ...demand(isAllowed ? 'permitAll' : 'denyAll', origin), remark };
}

/** Before version 6, rules were kept in a map, where a repeated matcher replaced the access of the first. */
export function withRepeatsJoined(rules: readonly Entry[]): Entry[] {
  const keyOf = ({ path, methods, when }: Entry) => `${methods} ${path} ${when}`;
  const last = new Map(rules.filter(({ gap }) => !gap).map((rule) => [keyOf(rule), rule]));
  return rules.map((rule) => {
    const repeat = rule.gap ? undefined : last.get(keyOf(rule));
    return repeat && repeat !== rule ? { ...rule, verdict: both(rule.verdict, repeat.verdict) } : rule;
  });
}

/** With anonymous authentication off, any check fails for who is not signed in. The older `permitAll` is a check too. */
export function withoutAnonymous(rules: readonly Entry[], isOld: boolean): Entry[] {
  return rules.map((rule) =>
    isOld || rule.verdict.terms.length > 0
      ? { ...rule, verdict: both(demand('isAuthenticated()'), rule.verdict) }
      : rule,
  );
}

export function doubted<T extends Match>(matches: readonly T[], gap?: Finding): T[] {
  return matches.map((match) => ({ ...match, unsure: true, gap: match.gap ?? gap }));
}

export const takesAll = ({ matches }: Chain) =>
  matches.some((match) => match.path === EVERYTHING.path && !match.methods);

export function tableOfChains(chains: readonly Chain[], otherwise: Verdict, findings: Findings): Table {
  const lastGroups = new Set(chains.filter(takesAll).map(({ order, group }) => `${order} ${group}`));
  const rank = ({ order, group }: Chain) => Number(lastGroups.has(`${order} ${group}`));
  const ordered = chains.toSorted((a, b) => (a.order === b.order ? rank(a) - rank(b) : a.order - b.order));
  const entries = ordered.flatMap((chain, index) => {
    const rival = ordered.slice(index + 1).find((other) => competes(chain, other));
    if (rival)
      findings.note(chain.origin, `this chain has the order of the one in ${rival.origin.file}, so both apply`);
    return (rival ? doubted(chain.matches) : chain.matches).map((match) => ({ ...match, table: chain.table }));
  });
  return tableOf(entries, otherwise);
}

function competes(a: Chain, b: Chain): boolean {
  const isTie = a.order === b.order && a.group !== b.group && a.order !== IGNORED_FIRST;
  return isTie && a.matches.some((mine) => b.matches.some((theirs) => overlap(mine, theirs)));
}

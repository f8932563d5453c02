// The live table: described once by a worker, then filtered, counted and paged in the main process.
import { randomUUID } from 'node:crypto';
import { dirname, sep } from 'node:path';
import type { Snapshot } from '../../gateway/snapshot.js';
import type { Hits } from '../../observe/activity-figures.js';
import type { CountedRule, RuleSummary, RulesAnswer } from './answers.js';

export interface RuleList {
  readonly version: string;
  readonly rules: readonly RuleSummary[];
}

export const RULE_VIEWS = {
  all: (rules: CountedRule[]) => rules,
  busiest: (rules: CountedRule[]) => rules.sort((a, b) => b.allowed + b.denied - a.allowed - a.denied),
  denying: (rules: CountedRule[]) => rules.filter(({ denied }) => denied > 0).sort((a, b) => b.denied - a.denied),
  unused: (rules: CountedRule[]) => rules.filter(({ allowed, denied }) => allowed + denied === 0),
  shadow: (rules: CountedRule[]) => rules.filter(({ shadow }) => shadow),
};

export interface RuleQuery {
  /** Words that must all occur in a rule. */
  readonly filter: string;
  readonly view: keyof typeof RULE_VIEWS;
  readonly offset: number;
  readonly limit: number;
}

const versions = new WeakMap<Snapshot, string>();

/** Undefined if the asker has this version already. */
export function listRules(snapshot: Snapshot, known: string): RuleList | undefined {
  const version = versions.get(snapshot) ?? randomUUID();
  versions.set(snapshot, version);
  if (version === known) return undefined;
  const rules = snapshot.table.rules.map((rule, index) => ({
    position: index + 1,
    id: rule.id,
    source: shortSource(String(rule.place), snapshot),
    paths: rule.patterns.map(({ text }) => text),
    methods: [...(rule.methods ?? [])],
    hosts: rule.hosts ?? [],
    access: rule.access.source,
    shadow: rule.shadow || snapshot.settings.shadow,
  }));
  return { version, rules };
}

/** Without the folder of the main file. */
export function shortSource(source: string, { settings }: Snapshot): string {
  const folder = dirname(settings.place.file) + sep;
  return source.startsWith(folder) ? source.slice(folder.length) : source;
}

export function pageOf(list: RuleList, hitsOf: (rule: string) => Hits | undefined, query: RuleQuery): RulesAnswer {
  const words = query.filter.toLowerCase().split(/\s+/).filter(Boolean);
  const found = RULE_VIEWS[query.view](counted(list.rules, hitsOf).filter((rule) => mentions(rule, words)));
  // Past the end, as after a reload that shortened the table, the last page is given.
  const lastPage = Math.max(0, Math.ceil(found.length / query.limit) - 1) * query.limit;
  const offset = query.offset < found.length ? query.offset : lastPage;
  return { total: list.rules.length, matching: found.length, offset, rules: found.slice(offset, offset + query.limit) };
}

/** Rules without an `id` share one when they match the same requests, and then only the first ever decides. */
function counted(rules: readonly RuleSummary[], hitsOf: (rule: string) => Hits | undefined): CountedRule[] {
  const seen = { shadow: new Set<string>(), enforced: new Set<string>() };
  return rules.map((rule) => {
    const earlier = rule.shadow ? seen.shadow : seen.enforced;
    const hits = earlier.has(rule.id) ? undefined : hitsOf(rule.id);
    if (!hits) return { allowed: 0, denied: 0, ...rule };
    earlier.add(rule.id);
    return rule.shadow
      ? { allowed: hits.shadowAllowed, denied: hits.shadowDenied, ...rule }
      : { allowed: hits.allowed, denied: hits.denied, ...rule };
  });
}

function mentions({ id, source, paths, methods, hosts, access }: RuleSummary, words: readonly string[]): boolean {
  if (words.length === 0) return true;
  const text = `${id} ${source} ${paths} ${methods} ${hosts} ${access}`.toLowerCase();
  return words.every((word) => text.includes(word));
}

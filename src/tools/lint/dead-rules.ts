// Rules that can never be the first match, because earlier ones take all of their requests.
import type { Place, Problems } from '../../core/problems.js';
import { exampleHost } from '../../gateway/described-request.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import { covers } from '../../policy/patterns/covers.js';
import { examplePaths } from '../../policy/patterns/examples.js';
import type { Pattern } from '../../policy/patterns/pattern.js';
import { Locator } from '../../policy/rules/locator.js';
import type { Rule } from '../../policy/rules/rule.js';

type MayHide = (earlier: Rule) => boolean;

export function findDeadRules({ table, settings }: Snapshot, problems: Problems): void {
  const environments = new Map<Place, string[]>();
  for (const entry of settings.rules) {
    if ('load' in entry || !entry.environments) continue;
    environments.set(
      entry.place,
      entry.environments.map(({ value }) => value),
    );
  }
  // A rule for some environments is meant to override, there, one that serves the others.
  const existsWherever = (earlier: Rule, later: Rule) => {
    const own = environments.get(earlier.place);
    return !own || environments.get(later.place)?.every((name) => own.includes(name)) === true;
  };

  const above = new Locator<Rule>();
  for (const rule of table.rules) {
    const mayHide: MayHide = (earlier) => (rule.shadow || !earlier.shadow) && existsWherever(earlier, rule);
    const hidden = new Map<Pattern, Rule[]>();
    for (const pattern of rule.patterns) {
      const hiders = hidersOf(rule, pattern, above, mayHide);
      if (hiders) hidden.set(pattern, hiders);
    }
    report(rule, hidden, problems);
    const live = rule.patterns.filter((pattern) => !hidden.has(pattern));
    above.add(rule, live, rule.hosts);
  }
}

/** The earlier rules that between them take the pattern for each of the rule's hosts and methods. */
function hidersOf(rule: Rule, pattern: Pattern, above: Locator<Rule>, mayHide: MayHide): Rule[] | undefined {
  const [example] = examplePaths(pattern);
  if (example === undefined) return undefined;
  const hiders = new Set<Rule>();
  for (const host of rule.hosts ?? [undefined]) {
    const covering = above
      .find(host ? exampleHost(host) : '', example)
      .filter(({ value: { item }, pattern: wide }) => mayHide(item) && coversHost(item, host) && covers(wide, pattern))
      .map(({ value }) => value.item);
    for (const method of rule.methods ?? [undefined]) {
      const hider = covering.find(({ methods }) => !methods || (method !== undefined && methods.has(method)));
      if (!hider) return undefined;
      hiders.add(hider);
    }
  }
  return [...hiders];
}

function coversHost({ hosts }: Rule, host: string | undefined): boolean {
  return !hosts || hosts.some((own) => own === host || (own[0] === '*' && host?.endsWith(own.slice(1))));
}

function report(rule: Rule, hidden: ReadonlyMap<Pattern, readonly Rule[]>, problems: Problems): void {
  if (hidden.size < new Set(rule.patterns).size) {
    for (const [{ text }, hiders] of hidden) {
      // One path too many in a list does no harm where the answer is the same.
      if (!rule.obligations && hiders.every(({ access }) => access.source === rule.access.source)) continue;
      const cause = `the path ${text} of rule "${rule.id}" can never match: it is shadowed by ${named(hiders)}`;
      problems.warn(rule.place, cause, 'move this rule up, or remove the path');
    }
    return;
  }
  const hiders = [...new Set([...hidden.values()].flat())];
  const twin = hiders.find((hider) => reachOf(hider) === reachOf(rule));
  if (twin && twin.shadow === rule.shadow) {
    const cause = `rule "${rule.id}" can never match: it is a duplicate of ${named([twin])}`;
    const isSame = twin.access.source === rule.access.source;
    problems.warn(rule.place, cause, isSame ? 'remove one of them' : 'only the first counts: merge them into one rule');
  } else {
    const cause = `rule "${rule.id}" can never match: it is shadowed by ${named(hiders)}`;
    problems.warn(rule.place, cause, 'the first match wins: move this rule up, or remove it');
  }
}

function reachOf({ patterns, methods, hosts }: Rule): string {
  const paths = patterns.map(({ text }) => text.replace(/\{\w+\}/g, '{}'));
  return JSON.stringify([paths, methods, hosts].map((items) => items && [...items].sort()));
}

function named(rules: readonly Rule[]): string {
  return rules.map(({ id, place }) => `"${id}" at ${place}`).join(' and ');
}

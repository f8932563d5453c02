import { forEachInSlices } from '../../core/give-way.js';
import { methodsOf } from '../../http/method-override.js';
import type { Request } from '../../http/request.js';
import type { Pattern } from '../patterns/pattern.js';
import { type Candidate, Locator } from './locator.js';
import type { Rule } from './rule.js';

/** A rule that must allow the request, and the reading of the request that brought it in. */
export interface Match<Obligations> {
  readonly rule: Rule<Obligations>;
  readonly pattern: Pattern;
  readonly path: string;
  readonly method: string;
  /** False for a near match. */
  readonly exact: boolean;
}

export interface Selection<Obligations> {
  readonly matches: readonly Match<Obligations>[];
  /** Under some reading of the request, no rule matches exactly. */
  readonly uncovered: boolean;
  /** Another method could be judged otherwise, so a `_method` matters. */
  readonly differsByMethod: boolean;
}

export class RuleTable<Obligations = unknown> {
  readonly hasShadowRules: boolean;
  private readonly locator = new Locator<Rule<Obligations>>();

  private constructor(
    readonly rules: readonly Rule<Obligations>[],
    private readonly nearMatches: boolean,
  ) {
    this.hasShadowRules = rules.some((rule) => rule.shadow);
  }

  static async of<O>(rules: readonly Rule<O>[], nearMatches: boolean): Promise<RuleTable<O>> {
    const table = new RuleTable(rules, nearMatches);
    await forEachInSlices(rules, (rule) => table.locator.add(rule, rule.patterns, rule.hosts));
    return table;
  }

  /** Every rule whose host and path fit, whatever its methods, in table order. */
  candidates(host: string, path: string): readonly Candidate<Rule<Obligations>>[] {
    const found = this.locator.find(host, path);
    return this.nearMatches ? found : found.filter(({ exact }) => exact);
  }

  /** For each path and method that the request may be read as: the first exact match, and near matches above it. */
  select(request: Request, paths: readonly string[], withShadowRules = false): Selection<Obligations> {
    const matches: Match<Obligations>[] = [];
    let uncovered = false;
    let differsByMethod = false;
    for (const path of paths) {
      const all = this.candidates(request.host, path);
      const candidates = this.hasShadowRules && !withShadowRules ? all.filter(({ value }) => !value.item.shadow) : all;
      const differs = methodMatters(candidates);
      differsByMethod ||= differs;
      for (const method of differs ? methodsOf(request) : [request.method]) {
        if (!collect(candidates, path, method, matches)) uncovered = true;
      }
    }
    return { matches, uncovered, differsByMethod };
  }
}

function methodMatters(candidates: readonly Candidate<Rule>[]): boolean {
  for (const { value, exact } of candidates) {
    if (value.item.methods || value.item.inputs.has('request')) return true;
    if (exact) break;
  }
  return false;
}

/** True if it came to an exact match. */
function collect<O>(
  candidates: readonly Candidate<Rule<O>>[],
  path: string,
  method: string,
  into: Match<O>[],
): boolean {
  for (const { value, pattern, exact } of candidates) {
    if (value.item.methods?.has(method) === false) continue;
    into.push({ rule: value.item, pattern, path, method, exact });
    if (exact) return true;
  }
  return false;
}

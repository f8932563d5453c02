// What a caller may reach, so that a front end can hide the rest. It is advice: every request is still decided.

import { attempt } from '../core/eventually.js';
import type { Principal } from '../core/principal.js';
import { EvaluationError, type Scope } from '../policy/expressions/expression.js';
import { covers } from '../policy/patterns/covers.js';
import { commonExample } from '../policy/patterns/examples.js';
import type { Pattern } from '../policy/patterns/pattern.js';
import { readsParameters } from '../policy/rules/body-needs.js';
import type { Rule } from '../policy/rules/rule.js';

interface Permission {
  readonly path: string;
  readonly methods?: readonly string[] | undefined;
  readonly hosts?: readonly string[] | undefined;
  /** `conditional`: it depends on the request, or an earlier rule closes a part of it. */
  readonly access: 'allowed' | 'conditional';
}

interface Barrier {
  readonly rule: Rule;
  readonly pattern: Pattern;
}

/** Past this many earlier rules nearby, a path counts as conditional without comparing it to each. */
const MAX_COMPARISONS = 20;

export function permissionsOf(rules: readonly Rule[], principal: Principal | undefined): Permission[] {
  const barriers = new Barriers();
  const permissions: Permission[] = [];
  for (const rule of rules.filter(({ shadow }) => !shadow)) {
    const verdict = verdictOf(rule, principal);
    // A stranger is told what is public, and nothing of what lies behind a condition.
    const isListed = verdict === 'allowed' || (verdict === 'conditional' && principal !== undefined);
    for (const pattern of isListed ? rule.patterns : []) {
      const effect = barriers.effectOn({ rule, pattern });
      if (effect === 'hides') continue;
      const access = verdict === 'allowed' && effect === 'none' ? 'allowed' : 'conditional';
      permissions.push({ path: pattern.text, methods: rule.methods && [...rule.methods], hosts: rule.hosts, access });
    }
    if (verdict !== 'allowed') for (const pattern of rule.patterns) barriers.add({ rule, pattern });
  }
  return permissions;
}

const NEEDS_THE_REQUEST = new EvaluationError('the answer depends on the request');

/** The rule is tried without a request, so `hasRole('A') and #id > 0` is settled for whoever lacks the role. */
function verdictOf(rule: Rule, principal: Principal | undefined) {
  if (rule.inputs.has('outside')) return 'conditional';
  let isConditional = false;
  const unknown = (): never => {
    isConditional = true;
    throw NEEDS_THE_REQUEST;
  };
  const scope: Scope = {
    principal,
    get request() {
      return unknown();
    },
    get variables() {
      return unknown();
    },
  };
  const grants = attempt(
    () => rule.access.test(scope),
    () => false,
  );
  // Its `vars` or the type of the body can still refuse a request.
  if (grants === true) return rule.vars.length > 0 || readsParameters(rule) ? 'conditional' : 'allowed';
  return isConditional ? 'conditional' : 'denied';
}

/** The earlier rules that do not plainly allow, filed by the fixed start of their paths. */
class Barriers {
  private readonly at = new Map<string, Barrier[]>();
  private readonly below = new Map<string, Barrier[]>();

  add(barrier: Barrier): void {
    const starts = fixedStartsOf(barrier.pattern);
    for (const start of starts) {
      const files = start === starts.at(-1) ? this.at : this.below;
      const filed = files.get(start) ?? [];
      if (filed.length <= MAX_COMPARISONS) files.set(start, [...filed, barrier]);
    }
  }

  effectOn(later: Barrier): 'hides' | 'narrows' | 'none' {
    const starts = fixedStartsOf(later.pattern);
    const nearby = [
      ...starts.flatMap((start) => this.at.get(start) ?? []),
      ...(this.below.get(starts.at(-1) ?? '') ?? []),
    ];
    if (nearby.length > MAX_COMPARISONS) return 'narrows';
    if (nearby.some((earlier) => hides(earlier, later))) return 'hides';
    return nearby.some((earlier) => overlaps(earlier, later)) ? 'narrows' : 'none';
  }
}

/** For `/a/b/*`: the root, `/a` and `/a/b`. */
function fixedStartsOf({ text }: Pattern): string[] {
  const segments = text
    .toLowerCase()
    .replace(/[^/]*[*?{].*/s, '')
    .split('/')
    .filter(Boolean);
  return ['', ...segments.map((_, index) => segments.slice(0, index + 1).join('/'))];
}

function hides(earlier: Barrier, later: Barrier): boolean {
  const { methods, hosts } = earlier.rule;
  const coversMethods =
    !methods || (later.rule.methods && [...later.rule.methods].every((method) => methods.has(method)));
  return !hosts && coversMethods === true && covers(earlier.pattern, later.pattern);
}

function overlaps(earlier: Barrier, later: Barrier): boolean {
  const sharesMethod = [...(later.rule.methods ?? [])].some((method) => earlier.rule.methods?.has(method) ?? true);
  return (sharesMethod || !later.rule.methods) && commonExample(earlier.pattern, later.pattern) !== undefined;
}

import type { Place, Problems } from '../../core/problems.js';
import { emptyMap, type ValueMap } from '../../core/value.js';
import type { Expression, Input, Language, Scope } from '../expressions/expression.js';
import type { Pattern } from '../patterns/pattern.js';
import type { RuleSettings } from './rule-settings.js';
import { type Access, inputsOf, vote } from './voting.js';

/** A compiled rule. `obligations` is what the gateway must do for a request that the rule allows. */
export interface Rule<Obligations = unknown> {
  readonly id: string;
  readonly place: Place;
  readonly patterns: readonly Pattern[];
  /** Undefined for all. */
  readonly methods: ReadonlySet<string> | undefined;
  readonly hosts: readonly string[] | undefined;
  readonly access: Access;
  readonly vars: readonly { readonly name: string; readonly expression: Expression }[];
  /** Every `#name` that its expressions may read. */
  readonly variables: readonly string[];
  /** What `access` and `vars` read. */
  readonly inputs: ReadonlySet<Input>;
  readonly identify: boolean;
  readonly shadow: boolean;
  readonly obligations: Obligations;
}

export function compileRule(settings: RuleSettings, language: Language, problems: Problems): Rule<undefined> {
  const { place, methods, host, identify, shadow } = settings;
  const patterns = settings.path.map(({ value }) => value);
  // A variable that only some of the patterns have would be null for the others.
  const variables = (patterns[0]?.variables ?? []).filter((name) => patterns.every((p) => p.variables.includes(name)));
  const vars = (settings.vars ?? []).map(({ key: name, value, place }) => {
    const expression = language.compile(value, { variables: [...variables] }, problems);
    if (!/^[A-Za-z_]\w*$/.test(name)) problems.error(place, `"${name}" cannot be a variable`, 'name it without the #');
    if (variables.includes(name)) problems.error(place, `#${name} is a path variable already`, 'choose another name');
    if (expression.isAsync) problems.error(value.place, '`vars` cannot wait for a call', 'make the call in `access`');
    variables.push(name);
    return { name, expression };
  });
  const access = compileAccess(settings, (source) => language.compile(source, { variables }, problems), problems);
  const inputs = vars.length === 0 ? access.inputs : inputsOf([access, ...vars.map(({ expression }) => expression)]);
  if (!identify && inputs.has('principal')) {
    problems.error(place, 'the rule asks who the caller is, but has `identify: false`', 'remove `identify: false`');
  }
  return {
    id:
      settings.id ?? [methods?.join(), host?.join(), patterns.map(({ text }) => text).join()].filter(Boolean).join(' '),
    place,
    patterns,
    methods: methods && new Set(methods.includes('GET') ? [...methods, 'HEAD'] : methods),
    hosts: host,
    access,
    vars,
    variables,
    inputs,
    identify,
    shadow,
    obligations: undefined,
  };
}

function compileAccess(
  { access, checks, combine, place }: RuleSettings,
  compile: (source: NonNullable<RuleSettings['access']>) => Expression,
  problems: Problems,
): Access {
  if (access && checks)
    problems.error(place, 'a rule has `access` or `checks`, not both', 'move `access` into `checks`');
  if (!access && !checks)
    problems.error(place, 'the rule has no `access`', 'add one, such as `access: isAuthenticated()`');
  if (combine && !checks) problems.error(place, '`combine` has no `checks` to combine', 'remove it');
  if (!checks) return compile(access ?? { value: 'denyAll', place });
  const compiled = checks.map((check) => ({ when: check.when && compile(check.when), access: compile(check.access) }));
  return vote(compiled, combine ?? 'unanimous');
}

export const NO_VARIABLES: ValueMap = Object.freeze(emptyMap());

/** Adds the rule's `vars` to a scope that holds the path variables. Throws as evaluating does. */
export function withVars(rule: Rule, scope: Scope): Scope {
  if (rule.vars.length === 0) return scope;
  const variables = Object.assign(emptyMap(), scope.variables);
  const extended = { ...scope, variables };
  for (const { name, expression } of rule.vars) {
    const value = expression.evaluate(extended);
    if (!(value instanceof Promise)) variables[name] = value;
  }
  return extended;
}

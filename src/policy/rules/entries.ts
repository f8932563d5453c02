// The `rules` list: rules, files of rules, and outside sources.
import { giveWay, isSliceOver } from '../../core/give-way.js';
import { text } from '../../core/scalars.js';
import {
  convert,
  either,
  type Fields,
  list,
  type ObjectOf,
  object,
  readLast,
  required,
  type Schema,
  withKey,
} from '../../core/schema.js';
import { didYouMean } from '../../core/suggest.js';
import { compileRule, type Rule } from './rule.js';
import { type RuleSettings, ruleFields } from './rule-settings.js';
import type { RuleSource, SourceContext } from './source.js';
import { sqlSourceSchema } from './sql/sql-source.js';

type RuleEntry<Settings> = Settings | RuleSource;

/** `moreFields` are the keys of a rule that say what to do with a request once it is allowed. */
export function rulesSchema<F extends Fields>(moreFields: F): Schema<readonly RuleEntry<RuleSettings & ObjectOf<F>>[]> {
  type Entry = RuleEntry<RuleSettings & ObjectOf<F>>;
  const rule = readLast(object({ ...ruleFields, ...moreFields })) as Schema<Entry>;
  const file = convert(
    object({ file: required(text(), 'A YAML file with a list of rules, which are spliced in here.') }),
    ({ file }, place, reader) => reader.include(file, place, entries) ?? [],
  );
  const entries: Schema<readonly Entry[]> = convert(
    list(either(withKey('file'), file, either(withKey('sql'), sqlSourceSchema, rule))),
    (items) => items.flat() as Entry[],
  );
  return entries;
}

export async function compileRules<Settings extends RuleSettings, Obligations>(
  entries: readonly RuleEntry<Settings>[],
  context: SourceContext & { readonly environments: readonly string[] },
  obligationsOf: (settings: Settings, rule: Rule) => Obligations | undefined,
): Promise<Rule<Obligations | undefined>[]> {
  const { language, problems } = context;
  const rules: Rule<Obligations | undefined>[] = [];
  const named = new Map<string, Rule>();
  for (const entry of entries) {
    if (!existsIn(entry, context)) continue;
    if ('load' in entry) {
      for (const rule of await entry.load(context)) rules.push(rule);
    } else {
      const rule = compileRule(entry, language, problems);
      const twin = entry.id && named.get(entry.id);
      if (twin) problems.error(rule.place, `the id "${rule.id}" is taken by the rule at ${twin.place}`, 'rename one');
      else if (entry.id) named.set(entry.id, rule);
      rules.push({ ...rule, obligations: obligationsOf(entry, rule) });
      if (isSliceOver()) await giveWay();
    }
  }
  return rules;
}

function existsIn(
  rule: RuleEntry<RuleSettings>,
  context: SourceContext & { readonly environments: readonly string[] },
): boolean {
  for (const { value, place } of rule.environments ?? []) {
    if (context.environments.includes(value)) continue;
    const fix = didYouMean(value, context.environments) ?? 'declare it under `environments`';
    context.problems.error(place, `the environment \`${value}\` is not declared`, fix);
  }
  return rule.environments?.some(({ value }) => value === context.environment) ?? true;
}

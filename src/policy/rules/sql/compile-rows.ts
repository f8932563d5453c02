import { forEachInSlices } from '../../../core/give-way.js';
import { type Place, type Problem, Problems } from '../../../core/problems.js';
import type { Located } from '../../../core/schema.js';
import type { Rows } from '../../../store/database.js';
import { expressionOfAttributes } from '../../expressions/attribute-list.js';
import type { Language } from '../../expressions/expression.js';
import type { Pattern } from '../../patterns/pattern.js';
import { compileRule, type Rule } from '../rule.js';
import { plainRule } from '../rule-settings.js';
import { anyOf } from './any-of.js';
import { findRuleColumns } from './columns.js';
import { type Row, readRow } from './row.js';

const MAX_ROWS = 200_000;
/** A wrong column makes every row wrong, and the first few say as much as all would. */
const MAX_PROBLEMS = 20;

export interface CompiledRows {
  /** Not to be used if there are errors. */
  readonly rules: readonly Rule<undefined>[];
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
}

/** The rows that share a path and a method. */
interface Group {
  readonly path: Located<Pattern>;
  readonly method: string | undefined;
  readonly rows: Row[];
}

/** `place` is that of the query. */
export async function compileRows(result: Rows, place: Place, language: Language): Promise<CompiledRows> {
  const problems = new Problems();
  const rules: Rule<undefined>[] = [];
  const groups = await groupRows(result, place, problems);
  await forEachInSlices(groups, (group) => rules.push(ruleOf(group, language, problems)));
  const { all } = problems;
  const first = (wanted: Problem['severity']) =>
    all.filter(({ severity }) => severity === wanted).slice(0, MAX_PROBLEMS);
  return { rules, errors: first('error'), warnings: first('warning') };
}

async function groupRows(result: Rows, place: Place, problems: Problems): Promise<Iterable<Group>> {
  const { rows } = result;
  if (rows.length === 0) problems.warn(place, 'the query gives no rows, so requests go on to the rules after it');
  if (rows.length > MAX_ROWS) problems.error(place, `the query gives more than ${MAX_ROWS} rows`);
  const columns = findRuleColumns(result, place, problems);
  if (!columns || problems.hasErrors) return [];

  const groups = new Map<string, Group>();
  await forEachInSlices(rows.entries(), ([index, cells]) => {
    const row = readRow(cells, index + 1, columns, place, problems);
    for (const pattern of row.patterns) {
      for (const method of row.methods ?? [undefined]) {
        const key = `${method ?? '*'} ${pattern.text}`;
        const group = groups.get(key) ?? { path: { value: pattern, place: row.place }, method, rows: [] };
        group.rows.push(row);
        groups.set(key, group);
      }
    }
  });
  return groups.values();
}

/** Expressions are never joined as text, so that each must be whole and a mistake names its own row. */
function ruleOf({ path, method, rows }: Group, language: Language, problems: Problems): Rule<undefined> {
  const expressions = rows.flatMap((row) => (row.expression ? { value: row.expression, place: row.place } : []));
  const attributes = rows.flatMap((row) => row.attributes || []).join();
  if (attributes || expressions.length === 0) {
    expressions.unshift({ value: expressionOfAttributes(attributes), place: path.place });
  }
  const [first, ...others] = expressions;
  const methods = method === undefined ? undefined : [method];
  const rule = compileRule({ ...plainRule(path), methods, access: first }, language, problems);
  if (others.length === 0) return rule;
  const access = anyOf([rule.access, ...others.map((source) => language.compile(source, rule, problems))]);
  return { ...rule, access, inputs: access.inputs };
}

// Filters the values of a query or a form. What stays keeps its exact text.
import { AMBIGUOUS_REQUEST, mayBeReadAs } from '../../http/attributes.js';
import type { Parameter, Parameters } from '../../http/parameters.js';
import { Refused } from '../../http/refusal.js';
import { ACCESS_DENIED } from '../../policy/decision.js';
import { holds, scopeWith, testEach } from './condition.js';
import type { Duty } from './duties.js';
import type { ParameterFilter } from './guards.js';
import { Pace, type Workspace } from './workspace.js';

const MAX_VALUES = 20_000;
const RAW_COMMA = /(?=,|%2c)/i;

/**
 * Gives the query and the form without the values that fail, or undefined if none does. Servlets and PHP merge the
 * two, so a name is filtered in both. Throws `Refused`.
 */
export async function filterParameters(
  lists: readonly Parameters[],
  { guard, condition, scope }: Duty<ParameterFilter>,
  workspace: Workspace,
): Promise<Parameters[] | undefined> {
  const named = lists.flat().filter((parameter) => mayBeReadAs(parameter, guard.parameter));
  (named.length > 0 ? guard.matches : guard.misses).add();
  if (named.some(({ doubtful, raw, name }) => doubtful || raw.includes(';') || isNested(name, guard.parameter))) {
    throw new Refused(AMBIGUOUS_REQUEST, 'a filtered parameter is oddly written');
  }
  // Many binders split a value at commas, and some then trim the parts.
  const values = named.flatMap(({ value }) => value.split(',', MAX_VALUES + 1));
  if (values.length > MAX_VALUES)
    throw new Refused(AMBIGUOUS_REQUEST, `a parameter has more than ${MAX_VALUES} values`);
  const readings = [...new Set([...values, ...values.map((value) => value.trim())])];
  const refused = new Set<string | undefined>();
  await testEach(
    { count: readings.length, pace: new Pace(workspace), condition },
    (index) => condition !== undefined && holds(condition, scopeWith(scope, readings[index] ?? '')),
    (index) => refused.add(readings[index]),
  );
  if (refused.size === 0) return undefined;

  const stays = (value: string) => !refused.has(value) && !refused.has(value.trim());
  // With the parameter gone, "these records" would become "all records".
  if (!values.some(stays)) throw new Refused(ACCESS_DENIED, `${guard.name} keeps no value`);
  const filtered = new Set(named);
  return lists.map((list) =>
    list.flatMap((parameter) => (filtered.has(parameter) ? pruned(parameter, stays) : parameter)),
  );
}

/** To qs, PHP and Rack, `id[$ne]=1` is a map, and the value that a filter has let through may then mean its opposite. */
function isNested(written: string, name: string): boolean {
  const brackets = (text: string) => text.split('[').length;
  return brackets(written.replace(/\[\d*\]$/, '')) > brackets(name);
}

function pruned(parameter: Parameter, stays: (value: string) => boolean): Parameter | [] {
  const values = parameter.value.split(',');
  if (values.every(stays)) return parameter;
  if (!values.some(stays)) return [];
  const valueStart = parameter.raw.indexOf('=') + 1;
  // Each part begins with the comma before it, as that was written.
  const parts = `,${parameter.raw.slice(valueStart)}`.split(RAW_COMMA).filter((_, i) => stays(values[i] ?? ''));
  const raw = parameter.raw.slice(0, valueStart) + parts.join('').replace(/^(?:,|%2c)/i, '');
  return { ...parameter, value: values.filter(stays).join(), raw };
}

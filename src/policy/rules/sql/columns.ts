import type { Place, Problems } from '../../../core/problems.js';
import { isList, isMap, type Value } from '../../../core/value.js';
import type { Rows } from '../../../store/database.js';
import { findColumn } from '../../../store/rows.js';

/** Where each part of a rule stands in a row. At least one of `authority` and `access` is there. */
export interface Columns {
  readonly path: number;
  readonly method: number | undefined;
  readonly authority: number | undefined;
  readonly access: number | undefined;
}

const COMMON_METHOD = /\b(?:GET|POST|PUT|PATCH|DELETE)\b/i;
const METHOD_LIST = /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|ALL|ANY|[*,|\s])*$/i;

/** By name, or else by position. Reports an error and gives undefined rather than guess. */
export function findRuleColumns(result: Rows, place: Place, problems: Problems): Columns | undefined {
  const namedPath = findColumn(result, ['path', 'url']);
  const path = namedPath ?? 0;
  const method = findColumn(result, ['method', 'methods', 'httpMethod']);
  const access = findColumn(result, 'access');
  let authority = findColumn(result, ['authority', 'authorities', ...(access === undefined ? ['role', 'roles'] : [])]);
  const named = [method, access, authority];
  const others = [...result.columns.keys()].filter((index) => index !== path && !named.includes(index));
  const followsPath = path === 0 && others[0] === 1;
  if (access === undefined && (followsPath || others.length === 1)) authority ??= others[0];

  // An id or a role would make a legal pattern that protects nothing, and leave the real paths to later rules.
  const isPathElsewhere =
    namedPath === undefined &&
    !holdsPaths(result, path) &&
    (typeof result.rows[0]?.[path] === 'number' || others.some((index) => holdsPaths(result, index)));
  if (named.includes(path) || isPathElsewhere || (authority === undefined && access === undefined)) {
    const cause = `the columns (${result.columns.join(', ')}) do not say which is the path and which the authority`;
    problems.error(place, cause, 'name them, as in `select url as path, role as authority`');
    return undefined;
  }
  const mayHideMethods = method === undefined && result.columns.length > 2;
  const verbs = mayHideMethods ? others.find((index) => holdsMethods(result, index)) : undefined;
  if (verbs !== undefined) {
    const name = result.columns[verbs];
    const cause = `the column ${name} holds HTTP methods; were it ignored, a row for GET would grant DELETE too`;
    problems.error(place, cause, `select it as \`${name} as method\`, or leave it out`);
    return undefined;
  }
  return { path, method, authority, access };
}

function holdsPaths({ rows }: Rows, column: number): boolean {
  return rows.some((row) => textOf(row[column]).startsWith('/'));
}

function holdsMethods({ rows }: Rows, column: number): boolean {
  const fits = (form: RegExp) => (row: Rows['rows'][number]) => form.test(textOf(row[column]));
  return rows.every(fits(METHOD_LIST)) && rows.some(fits(COMMON_METHOD));
}

/** An array, as from `array_agg`, is read like a cell with commas. */
export function textOf(cell: Value | undefined): string {
  if (isList(cell)) return cell.map(textOf).filter(Boolean).join(',');
  return isMap(cell) ? '' : String(cell ?? '').trim();
}

import type { Place, Problems } from '../../../core/problems.js';
import type { Rows } from '../../../store/database.js';
import { findColumn } from '../../../store/rows.js';

/** Where each part of a rule stands in a row. At least one of `authority` and `access` is there. */
export interface Columns {
  readonly path: number;
  readonly method: number | undefined;
  readonly authority: number | undefined;
  readonly access: number | undefined;
}

const COMMON_METHOD = /^(?:GET|POST|PUT|PATCH|DELETE)\b/;

/** By name, or else by position. Reports an error and gives undefined rather than guess. */
export function findRuleColumns(result: Rows, place: Place, problems: Problems): Columns | undefined {
  const path = findColumn(result, ['path', 'url']) ?? 0;
  const method = findColumn(result, ['method', 'methods', 'httpMethod']);
  const access = findColumn(result, 'access');
  let authority = findColumn(result, ['authority', 'authorities', ...(access === undefined ? ['role', 'roles'] : [])]);
  const named = [method, access, authority];
  const others = [...result.columns.keys()].filter((index) => index !== path && !named.includes(index));
  const followsPath = path === 0 && others[0] === 1;
  if (access === undefined && (followsPath || others.length === 1)) authority ??= others[0];

  if (named.includes(path) || (authority === undefined && access === undefined)) {
    const cause = `the columns (${result.columns.join(', ')}) do not say which is the path and which the authority`;
    problems.error(place, cause, 'name them, as in `select url as path, role as authority`');
    return undefined;
  }
  const verbs = method === undefined ? others.find((index) => holdsMethods(result, index)) : undefined;
  if (verbs !== undefined) {
    const name = result.columns[verbs];
    const cause = `the column ${name} seems to hold HTTP methods, but every row is read as covering all methods`;
    problems.warn(place, cause, `select it as \`${name} as method\``);
  }
  return { path, method, authority, access };
}

function holdsMethods({ rows }: Rows, column: number): boolean {
  return rows.some((row) => typeof row[column] === 'string' && COMMON_METHOD.test(row[column]));
}

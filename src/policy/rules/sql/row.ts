// Reads one row as its writer meant it. People fill these tables through forms, so cells are untidy.
import { METHODS } from 'node:http';
import { Place, type Problems } from '../../../core/problems.js';
import { isList, isMap, type Value } from '../../../core/value.js';
import { cellOf } from '../../../store/rows.js';
import { isAttributeList } from '../../expressions/attribute-list.js';
import type { Pattern } from '../../patterns/pattern.js';
import { readPattern } from '../../patterns/pattern-schema.js';
import { BRACES } from '../../patterns/segment-syntax.js';
import { type Columns, textOf } from './columns.js';

export interface Row {
  readonly place: Place;
  readonly patterns: readonly Pattern[];
  /** Undefined for all. */
  readonly methods: readonly string[] | undefined;
  /** Authorities with commas between them. Like `expression`, it is empty where the row has none. */
  readonly attributes: string;
  readonly expression: string;
}

const ALL_METHODS = ['*', 'ALL', 'ANY'];
const SHOWN_CHARACTERS = 80;
// A comma in braces belongs to the pattern: `*.{js,css}`.
const LISTED_PATH = new RegExp(`(?:${BRACES.source}|[^,\\r\\n])+`, 'g');

/** `number` counts from 1, in the order of the query at `source`. */
export function readRow(
  cells: readonly Value[],
  number: number,
  columns: Columns,
  source: Place,
  problems: Problems,
): Row {
  const paths = textOf(cells[columns.path]);
  const place = new Place(`${source} row ${number} ${JSON.stringify(paths.slice(0, SHOWN_CHARACTERS))}`);
  const cell = (column: number | undefined) => {
    const value = cellOf(cells, column);
    if (isMap(value) || (isList(value) && value.some((item) => isMap(item) || isList(item)))) {
      problems.error(place, 'a cell holds nested JSON', 'select the text that is in it');
    }
    return textOf(value);
  };
  const [authority, access] = [cell(columns.authority), cell(columns.access)];
  if (authority && access) {
    problems.error(place, 'the row has both an authority and an access expression', 'leave one of them null');
  } else if (/\w\(|^(?:permitAll|denyAll)$/.test(authority)) {
    const cause = 'this is read as the name of an authority, not as an expression';
    problems.warn(place, cause, 'if the column holds expressions, select it `as access`');
  }
  const isPlain = isAttributeList(access);
  return {
    place,
    patterns: patternsIn(cell(columns.path), place, problems),
    methods: methodsIn(cell(columns.method), place, problems),
    attributes: isPlain ? access : authority,
    expression: isPlain ? '' : access,
  };
}

function patternsIn(cell: string, place: Place, problems: Problems): Pattern[] {
  const paths = (cell.match(LISTED_PATH) ?? []).map((path) => path.trim()).filter(Boolean);
  if (paths.length === 0) problems.error(place, 'the row has no path', 'leave such rows out with a `where` clause');
  return paths.flatMap((path) => {
    // With a slash put before it, this would be a legal pattern that protects nothing.
    if (/^(?:\^|\\A)/.test(path)) {
      problems.error(place, 'the path is a regular expression', 'write an Ant pattern, such as /admin/**');
      return [];
    }
    return readPattern(/^(?:\/|https?:\/\/)/.test(path) ? path : `/${path}`, place, problems) ?? [];
  });
}

function methodsIn(cell: string, place: Place, problems: Problems): string[] | undefined {
  const methods = cell.toUpperCase().match(/[^\s,|]+/g) ?? [];
  for (const method of methods) {
    if (METHODS.includes(method) || ALL_METHODS.includes(method)) continue;
    const shown = JSON.stringify(method.slice(0, SHOWN_CHARACTERS));
    problems.error(place, `${shown} is not an HTTP method`, 'use null or * for all methods');
  }
  return methods.length === 0 || methods.some((method) => ALL_METHODS.includes(method)) ? undefined : methods;
}

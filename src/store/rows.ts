import type { Value } from '../core/value.js';
import type { Rows } from './database.js';

export { bareSql, countPlaceholders } from './sql/placeholders.js';

/** `accountNonLocked`, `ACCOUNT_NON_LOCKED` and `accountnonlocked` are one name. */
const plain = (name: string) => name.toLowerCase().replaceAll('_', '');

/**
 * The index of the column with the first of `names` that is present, ignoring case and underscores; else `position`,
 * if there are that many columns.
 */
export function findColumn(
  { columns }: Pick<Rows, 'columns'>,
  names: string | readonly string[],
  position?: number,
): number | undefined {
  const present = columns.map(plain);
  const named = [names].flat().map((name) => present.indexOf(plain(name)));
  return (
    named.find((index) => index >= 0) ?? (position !== undefined && position < columns.length ? position : undefined)
  );
}

/** Undefined when there is no such column, which differs from a NULL in it. */
export function cellOf(row: readonly Value[], column: number | undefined): Value | undefined {
  return column === undefined ? undefined : row[column];
}

const YES = new Set(['1', '-1', 'y', 'yes', 't', 'true', 'on', '\x01']);
const NO = new Set(['0', 'n', 'no', 'f', 'false', 'off', '\x00']);

/**
 * Reads a flag however it is stored. Undefined for NULL and for anything that could mean either, such as a status
 * of 2, so that the caller can take the safe side.
 */
export function readFlag(value: Value | undefined): boolean | undefined {
  if (typeof value === 'object') return undefined;
  const word = String(value).trim().toLowerCase();
  return YES.has(word) ? true : NO.has(word) ? false : undefined;
}

import type { Principal } from '../core/principal.js';
import { isList, isMap, member, type Value } from '../core/value.js';
import { type ValuePath, valueAt } from './value-path.js';

export interface PrincipalMapping {
  readonly name: ValuePath;
  readonly authorities: readonly ValuePath[];
}

/** Undefined when there is no name, as in the session of a visitor. */
export function mapPrincipal(data: Value, mapping: PrincipalMapping): Principal | undefined {
  const name = textOf(valueAt(data, mapping.name));
  if (!name) return undefined;
  return { name, authorities: authoritiesAt(data, mapping.authorities), attributes: isMap(data) ? data : {} };
}

export function authoritiesAt(root: Value, paths: readonly ValuePath[]): string[] {
  return [...new Set(paths.flatMap((path) => authoritiesIn(withoutGaps(valueAt(root, path)))))];
}

/** A PHP list that has lost an item is a map from the positions that remain, in a session and in JSON alike. */
function withoutGaps(value: Value | undefined): Value | undefined {
  if (!isMap(value) || !Object.keys(value).every((key) => /^\d+$/.test(key))) return value;
  return Object.values(value).filter((item) => typeof item === 'string');
}

/** A list, or a string delimited by commas or spaces. Items of a list are never split. */
export function authoritiesIn(value: Value | undefined): string[] {
  if (isList(value)) return value.flatMap((item) => textOf(member(item, 'authority') ?? item) || []);
  const delimited = textOf(value) ?? '';
  return delimited.split(delimited.includes(',') ? ',' : /\s+/).flatMap((item) => item.trim() || []);
}

/** A name or an id as text. */
export function textOf(value: Value | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? `${value}` : undefined;
}

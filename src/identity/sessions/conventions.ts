// From the data of a session to its user, for applications that may keep the name in one of several places.
import type { Principal } from '../../core/principal.js';
import { isMap, type Value } from '../../core/value.js';
import { authoritiesIn, mapPrincipal } from '../principal-mapping.js';
import { parseValuePath, type ValuePath, valueAt } from '../value-path.js';
import { nobody, type Paths } from './framework.js';

export const NO_NAME = nobody('no_name', 'the session has no name at the `name` path');

export type UserFinder = (root: Value) => Principal | undefined;

/** Takes the first of the usual names that is there. The settings, where given, replace the usual places. */
export function userFinder(
  paths: Paths,
  usualNames: readonly string[],
  usualAuthorities: (name: ValuePath) => readonly ValuePath[],
): UserFinder {
  const names = paths.name ? [paths.name] : usualNames.map(parseValuePath);
  const places = names.map((name) => ({ name, authorities: paths.authorities ?? usualAuthorities(name) }));
  return (root) => {
    for (const { name, authorities } of places) {
      const user = mapPrincipal(root, { name, authorities: [] });
      if (user) return { ...user, authorities: authoritiesAt(root, authorities) };
    }
    return undefined;
  };
}

export function rolesBeside({ steps }: ValuePath): ValuePath[] {
  const beside = [...steps.slice(0, -1), 'roles'];
  return [{ text: beside.join('.'), steps: beside }];
}

export function authoritiesAt(root: Value, paths: readonly ValuePath[]): string[] {
  return [...new Set(paths.flatMap((path) => authoritiesIn(withoutGaps(valueAt(root, path)))))];
}

/** A PHP list that has lost an item is a map from the positions that remain. */
function withoutGaps(value: Value | undefined): Value | undefined {
  if (!isMap(value) || !Object.keys(value).every((key) => /^\d+$/.test(key))) return value;
  return Object.values(value).filter((item) => typeof item === 'string');
}

// From the data of a session to its user, for applications that may keep the name in one of several places.
import type { Principal } from '../../core/principal.js';
import type { Value } from '../../core/value.js';
import { mapPrincipal } from '../principal-mapping.js';
import { parseValuePath, type ValuePath } from '../value-path.js';
import { nobody, type Paths } from './framework.js';

export const NO_NAME = nobody('no_name', 'the session has no name at the `name` path');

type UserFinder = (root: Value) => Principal | undefined;

/** Takes the first of the usual names that is there. The settings, where given, replace the usual places. */
export function userFinder(
  paths: Paths,
  usualNames: readonly string[],
  usualAuthorities: (name: ValuePath) => readonly ValuePath[],
): UserFinder {
  const names = paths.name ? [paths.name] : usualNames.map(parseValuePath);
  const places = names.map((name) => ({ name, authorities: paths.authorities ?? usualAuthorities(name) }));
  return (root) => {
    for (const mapping of places) {
      const user = mapPrincipal(root, mapping);
      if (user) return user;
    }
    return undefined;
  };
}

export function rolesBeside({ steps }: ValuePath): ValuePath[] {
  const beside = [...steps.slice(0, -1), 'roles'];
  return [{ text: beside.join('.'), steps: beside }];
}

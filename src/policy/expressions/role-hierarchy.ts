import type { Problems } from '../../core/problems.js';
import { words } from '../../core/scalars.js';
import { convert, type Entry, mapOf, type Schema } from '../../core/schema.js';

/** The authorities that each authority directly includes. */
export type RoleHierarchy = ReadonlyMap<string, readonly string[]>;

export const roleHierarchySchema: Schema<RoleHierarchy> = convert(mapOf(words()), (entries, _place, { problems }) => {
  const hierarchy = new Map(entries.map(({ key, value }) => [key, value.map((word) => word.value)]));
  reportCycles(entries, hierarchy, problems);
  return hierarchy;
});

function reportCycles(entries: readonly Entry<unknown>[], hierarchy: RoleHierarchy, problems: Problems): void {
  const reported = new Set<string>();
  for (const { key, place } of entries) {
    const cycle = reported.has(key) ? undefined : wayBack(key, hierarchy);
    if (!cycle) continue;
    problems.error(place, `these roles include each other in a cycle: ${cycle.join(' > ')}`, 'remove one of the links');
    for (const role of cycle) reported.add(role);
  }
}

function wayBack(role: string, hierarchy: RoleHierarchy): string[] | undefined {
  const includedBy = new Map<string, string | undefined>([[role, undefined]]);
  for (const senior of includedBy.keys()) {
    for (const junior of hierarchy.get(senior) ?? []) {
      if (!includedBy.has(junior)) includedBy.set(junior, senior);
      if (junior !== role) continue;
      const cycle = [role];
      for (let step: string | undefined = senior; step !== undefined; step = includedBy.get(step)) cycle.unshift(step);
      return cycle;
    }
  }
  return undefined;
}

export function reachableFrom(authorities: readonly string[], hierarchy: RoleHierarchy): Set<string> {
  const reached = new Set(authorities);
  for (const senior of reached) for (const junior of hierarchy.get(senior) ?? []) reached.add(junior);
  return reached;
}

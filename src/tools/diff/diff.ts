// Who gains and who loses access between two configurations.
import { fingerprint } from '../../core/resources.js';
import { compareTables } from './compare.js';
import type { Change } from './findings.js';
import { compareSettings } from './settings.js';
import type { Side } from './side.js';

export interface Difference {
  /** `unchanged` is proven; `unknown` means that no change was found and none can be ruled out. */
  readonly result: 'changed' | 'unknown' | 'unchanged';
  readonly changes: readonly Change[];
  /** Where there may be changes besides these. */
  readonly unknown: readonly string[];
  /** What else would change if nothing were in shadow. */
  readonly shadow: { readonly changes: readonly Change[]; readonly unknown: readonly string[] };
  /** What differs without bearing on access. */
  readonly notes: readonly string[];
}

export async function diff(before: Side, after: Side): Promise<Difference> {
  const { changes, doubts } = await compareTables(before, after, false);
  const settings = compareSettings(before, after);
  const unknown = [...settings.doubts, ...doubts];

  const trial = before.hasShadow || after.hasShadow ? await compareTables(before, after, true) : undefined;
  const keyOf = ({ effect, who, example }: Change) => fingerprint([effect, who, example]);
  const told = new Set(changes.map(keyOf));
  return {
    result: changes.length > 0 ? 'changed' : unknown.length > 0 ? 'unknown' : 'unchanged',
    changes,
    unknown,
    shadow: {
      changes: trial?.changes.filter((change) => !told.has(keyOf(change))) ?? [],
      unknown: trial?.doubts.filter((doubt) => !doubts.includes(doubt)) ?? [],
    },
    notes: settings.notes,
  };
}

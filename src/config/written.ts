import type { Place } from '../core/problems.js';
import type { MapSetting, ScalarSetting, Setting } from '../core/setting.js';

/** What the loader knows about a scalar beyond its value. */
export interface WrittenScalar extends ScalarSetting {
  /** Where YAML took a `#word` for a comment that may have been meant as part of this unquoted value. */
  readonly cutAt?: Place | undefined;
  /** The value as written, if variables or ciphertext were filled in. */
  readonly template?: string;
  /** Its problem has been reported, so later stages leave it out and say no more. */
  readonly faulty?: boolean;
}

export type MapEntry = NonNullable<ReturnType<MapSetting['entries']['get']>>;

export function scalarOf(setting: Setting): WrittenScalar | undefined {
  return setting.kind === 'scalar' ? setting : undefined;
}

export function faultyAt(place: Place): WrittenScalar {
  return { kind: 'scalar', place, value: null, text: '', faulty: true };
}

/** `key:` and nothing more, as opposed to `key: null`. */
export function isBlank(setting: Setting): boolean {
  return setting.kind === 'scalar' && setting.value === null && setting.text === '';
}

export function filterKeys(map: MapSetting, keep: (key: string) => boolean): MapSetting {
  return { ...map, entries: new Map([...map.entries].filter(([key]) => keep(key))) };
}

/** Replaces the children of a list or map, and drops those that become undefined. Copies only if one changes. */
export function mapChildren(
  setting: Setting,
  change: (child: Setting, key: string | number) => Setting | undefined,
): Setting {
  if (setting.kind === 'scalar') return setting;
  if (setting.kind === 'list') {
    const items = setting.items.map(change);
    if (items.every((item, index) => item === setting.items[index])) return setting;
    return { ...setting, items: items.filter((item) => item !== undefined) };
  }
  let entries: Map<string, MapEntry> | undefined;
  for (const [key, entry] of setting.entries) {
    const changed = change(entry.setting, key);
    if (changed === entry.setting) continue;
    entries ??= new Map(setting.entries);
    if (changed) entries.set(key, { ...entry, setting: changed });
    else entries.delete(key);
  }
  return entries ? { ...setting, entries } : setting;
}

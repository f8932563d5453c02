import type { Place } from './problems.js';
import { emptyMap, isList, isMap, type Value } from './value.js';

/** A piece of a configuration file that remembers where it was written. */
export type Setting = ScalarSetting | ListSetting | MapSetting;

export interface ScalarSetting {
  readonly kind: 'scalar';
  readonly place: Place;
  readonly value: null | boolean | number | bigint | string;
  /** As written, so that `password: 007` stays "007" where text is wanted. */
  readonly text: string;
}

export interface ListSetting {
  readonly kind: 'list';
  readonly place: Place;
  readonly items: readonly Setting[];
}

export interface MapSetting {
  readonly kind: 'map';
  readonly place: Place;
  readonly entries: ReadonlyMap<string, { readonly keyPlace: Place; readonly setting: Setting }>;
}

export function settingOf(value: Value, place: Place): Setting {
  if (isList(value)) return { kind: 'list', place, items: value.map((item) => settingOf(item, place)) };
  if (!isMap(value)) return { kind: 'scalar', place, value, text: String(value ?? '') };
  const entries = Object.entries(value).map(
    ([key, item]) => [key, { keyPlace: place, setting: settingOf(item, place) }] as const,
  );
  return { kind: 'map', place, entries: new Map(entries) };
}

export function settingAt(root: Setting | undefined, ...keys: string[]): Setting | undefined {
  return keys.reduce((setting, key) => (setting?.kind === 'map' ? setting.entries.get(key)?.setting : undefined), root);
}

export function itemsIn(setting: Setting | undefined): readonly Setting[] {
  if (!setting) return [];
  return setting.kind === 'list' ? setting.items : [setting];
}

export function plainValueOf(setting: Setting): Value {
  if (setting.kind === 'scalar') return setting.value;
  if (setting.kind === 'list') return setting.items.map(plainValueOf);
  const map = emptyMap();
  for (const [key, entry] of setting.entries) map[key] = plainValueOf(entry.setting);
  return map;
}

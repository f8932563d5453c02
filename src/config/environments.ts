import type { Problems } from '../core/problems.js';
import type { MapSetting, Setting } from '../core/setting.js';
import { faultyAt, filterKeys, isBlank, scalarOf } from './written.js';

const ALWAYS_DECLARED = ['production', 'development'];

/** Top-level keys with this prefix are ignored, so that anchors have somewhere to live. */
export const EXTENSION_PREFIX = 'x-';

export interface Layers {
  readonly base: MapSetting;
  /** Every declared environment, with what it lays over the base. */
  readonly overlays: ReadonlyMap<string, MapSetting>;
}

export function splitLayers(root: MapSetting, problems: Problems): Layers {
  const empty: MapSetting = { ...root, entries: new Map() };
  const asMap = (setting: Setting, what: string): MapSetting => {
    if (setting.kind === 'map') return setting;
    if (scalarOf(setting)?.value !== null)
      problems.error(setting.place, `${what} must be a map`, 'write `key: value` lines');
    return empty;
  };
  const overlays = new Map(ALWAYS_DECLARED.map((name) => [name, empty]));
  const declared = root.entries.get('environments')?.setting ?? empty;
  for (const [name, { setting }] of asMap(declared, '`environments`').entries) {
    overlays.set(name, asMap(setting, `the environment \`${name}\``));
  }
  return { base: filterKeys(root, (key) => key !== 'environments' && !key.startsWith(EXTENSION_PREFIX)), overlays };
}

/**
 * Maps merge, anything else replaces, and `null` removes. A key left blank stays, to be reported as a slip. With
 * `keepIdleNulls`, a `null` that removes nothing leaves its key behind, so that a misspelt one can be found.
 */
export function layOver(base: MapSetting, overlay: MapSetting, options = { keepIdleNulls: false }): MapSetting {
  const entries = new Map(base.entries);
  for (const [key, entry] of overlay.entries) {
    const { setting, keyPlace } = entry;
    const below = entries.get(key)?.setting;
    if (setting.kind === 'map') {
      const under = below?.kind === 'map' ? below : { ...setting, entries: new Map() };
      entries.set(key, { keyPlace, setting: layOver(under, setting, options) });
    } else if (scalarOf(setting)?.value !== null || isBlank(setting)) {
      entries.set(key, entry);
    } else if (!entries.delete(key) && options.keepIdleNulls) {
      entries.set(key, { keyPlace, setting: faultyAt(setting.place) });
    }
  }
  return { ...base, entries };
}

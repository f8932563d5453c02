import type { ErrorObject } from 'ajv';
import { forEachInSlices } from '../../core/give-way.js';
import type { Problems } from '../../core/problems.js';
import type { JsonSchema } from '../../core/schema.js';
import type { ListSetting, MapSetting, Setting } from '../../core/setting.js';
import { closestWord } from '../../core/suggest.js';
import { needsFilling } from '../fill.js';
import { filterKeys, mapChildren, scalarOf } from '../written.js';
import { TRAPS } from '../yaml/traps.js';
import { KeyIndex, pathTo } from './key-index.js';
import { branchTaken, dataOf, errorsAtLevel, type Shape } from './levels.js';
import { describeMisfit, describeMissing } from './wording.js';

const MOST_KEYS_LISTED = 12;
const LONG_LIST = 200;

/** Where a setting stands: its path in the schema, and the key that messages call it by. */
interface Spot {
  readonly path: string;
  readonly key: string | undefined;
}

/** Checks settings against a JSON Schema. */
export class Checker {
  private index: KeyIndex | undefined;
  /** While set, it takes the items of long lists. Each tells whether its item fits. */
  private postponed: (() => boolean)[] | undefined;

  /** A `fragment` may lack required keys, and its variables have not been filled in. */
  constructor(
    private readonly root: JsonSchema,
    private readonly problems: Problems,
    private readonly mode: 'whole' | 'fragment' = 'whole',
  ) {}

  /** Reports what does not fit and gives the rest, so that it can be read and searched for further mistakes. */
  async check(setting: Setting): Promise<Setting | undefined> {
    const postponed: (() => boolean)[] = [];
    this.postponed = postponed;
    const kept = this.checkAtOnce(setting);
    this.postponed = undefined;
    let allFit = true;
    await forEachInSlices(postponed, (fits) => {
      allFit &&= fits();
    });
    // What was kept counted on them.
    return allFit ? kept : this.checkAtOnce(setting);
  }

  /** The same, without giving way to requests. */
  checkAtOnce(setting: Setting): Setting | undefined {
    return this.visit(setting, this.root, { path: '', key: undefined });
  }

  private visit(setting: Setting, shape: Shape, spot: Spot): Setting | undefined {
    const scalar = scalarOf(setting);
    if (scalar?.faulty) return undefined;
    const kept = this.apply(setting, shape, spot, dataOf(setting));
    // Whatever is found wrong with it later may only be the result of what was left out.
    if (kept && kept !== setting) this.problems.excuse(setting.place);
    return kept;
  }

  private apply(setting: Setting, shape: Shape, spot: Spot, data: unknown): Setting | undefined {
    let kept = this.checkLevel(setting, shape, spot, data);
    if (kept) kept = this.checkChildren(kept, shape, spot);
    const branch = branchTaken(shape, data);
    if (kept && branch) kept = this.apply(kept, branch, spot, data);
    for (const part of shape.allOf ?? []) kept &&= this.apply(kept, part, spot, data);
    if (kept?.kind !== 'map' || this.mode === 'fragment') return kept;
    const { entries } = kept;
    return (shape.required ?? []).every((key) => entries.has(key)) ? kept : undefined;
  }

  private checkLevel(setting: Setting, shape: Shape, spot: Spot, data: unknown): Setting | undefined {
    const scalar = scalarOf(setting);
    if (shape.expression && scalar?.cutAt) {
      this.problems.error(scalar.cutAt, ...TRAPS.comment);
      return undefined;
    }
    if (this.mode === 'fragment' && scalar && needsFilling(scalar.text)) return setting;
    const errors = errorsAtLevel(shape, data, this.mode === 'fragment');
    if (errors.length === 0) return setting;
    const misfit = errors.find(({ keyword }) => keyword !== 'required' && keyword !== 'additionalProperties');
    if (misfit) {
      const name = spot.key === undefined ? 'the content of this file' : `\`${spot.key}\``;
      this.problems.error(setting.place, ...describeMisfit(name, setting, shape, misfit));
      return undefined;
    }
    return setting.kind === 'map' ? this.reportKeys(setting, shape, spot, errors) : setting;
  }

  private checkChildren(setting: Setting, shape: Shape, spot: Spot): Setting {
    const { items, properties, additionalProperties: others } = shape;
    if (setting.kind === 'list') return items ? this.checkItems(setting, items, spot) : setting;
    if (!properties && !others) return setting;
    return mapChildren(setting, (child, name) => {
      const key = String(name);
      const field = properties && Object.hasOwn(properties, key) ? properties[key] : undefined;
      if (field) return this.visit(child, field, { path: pathTo(spot.path, key), key });
      return typeof others === 'object' ? this.visit(child, others, { path: pathTo(spot.path, '*'), key }) : child;
    });
  }

  private checkItems(list: ListSetting, shape: Shape, spot: Spot): Setting {
    const { postponed } = this;
    if (!postponed || list.items.length < LONG_LIST) return mapChildren(list, (item) => this.visit(item, shape, spot));
    for (const item of list.items) postponed.push(() => this.visit(item, shape, spot) === item);
    return list;
  }

  private reportKeys(map: MapSetting, shape: Shape, { path }: Spot, errors: readonly ErrorObject[]): MapSetting {
    const unknown = new Set<string>(errors.flatMap(({ params }) => params.additionalProperty ?? []));
    const missing = new Set<string>(errors.flatMap(({ params }) => params.missingProperty ?? []));
    const known = Object.keys(shape.properties ?? {});
    for (const [key, { keyPlace }] of map.entries) {
      if (!unknown.has(key)) continue;
      this.index ??= new KeyIndex(this.root);
      const home = this.index.homeOf(key, path);
      const similar = closestWord(key, known) ?? (home ? undefined : this.index.similarAt(path, key));
      // A misspelt key is one mistake, not also a missing key. One of another form explains all that are missing.
      if (similar && known.includes(similar)) missing.delete(similar);
      else if (similar) missing.clear();
      const listed = known.length <= MOST_KEYS_LISTED ? `the keys here are ${known.join(', ')}` : 'remove it';
      const guess = similar && `did you mean \`${similar}\`?${home ? ` Otherwise ${home}` : ''}`;
      this.problems.error(keyPlace, `unknown key \`${key}\``, guess ?? home ?? listed);
    }
    for (const key of missing) this.problems.error(map.place, ...describeMissing(key, shape));
    return filterKeys(map, (key) => !unknown.has(key));
  }
}

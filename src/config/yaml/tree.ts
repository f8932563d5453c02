import { type Alias, isAlias, isMap, isScalar, type ParsedNode, type Scalar, type YAMLMap, type YAMLSeq } from 'yaml';
import { giveWay, isSliceOver } from '../../core/give-way.js';
import { ConfigError, type Place, type Problems } from '../../core/problems.js';
import type { Setting } from '../../core/setting.js';
import { exactInteger } from '../../core/value.js';
import { LIMITS } from '../limits.js';
import { faultyAt, type MapEntry, scalarOf, type WrittenScalar } from '../written.js';
import { commentThatCuts } from './comments.js';
import type { Source } from './source.js';
import { type Advice, TRAPS } from './traps.js';

const TEXT_TAG = 'tag:yaml.org,2002:str';

interface Anchored {
  readonly setting: Setting;
  readonly values: number;
  readonly height: number;
}

/** Turns YAML nodes into settings. An alias shares its anchor's setting but counts in full against the limits. */
export class TreeBuilder {
  private readonly anchors = new Map<string, Anchored>();
  private values = 0;
  private deepest = 0;

  constructor(
    private readonly source: Source,
    private readonly problems: Problems,
    /** The offsets of values that have their error already. */
    private readonly trapped: ReadonlySet<number>,
  ) {}

  async build(root: ParsedNode): Promise<Setting | undefined> {
    try {
      return await this.setting(root, 0, 0, root.range[0]);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      this.problems.addAll(error.problems);
      return undefined;
    }
  }

  /** `owner` and `from` are as in `commentThatCuts`. */
  private async setting(node: ParsedNode, depth: number, owner: number, from: number): Promise<Setting> {
    const place = this.source.placeAt(node.range[0]);
    if (isAlias(node)) return this.alias(node, place, depth);
    const { values, deepest } = this;
    this.deepest = depth;
    this.count(isScalar(node) ? Math.ceil(node.source.length / LIMITS.valueLength) || 1 : 1, depth, place);
    let setting: Setting;
    if (this.trapped.has(node.range[0])) setting = faultyAt(place);
    else if (node.tag && node.tag !== TEXT_TAG) setting = this.refuse(this.placeOfTag(node), TRAPS.tag);
    else if (isScalar(node)) setting = this.scalar(node, place, owner, from);
    else setting = await (isMap(node) ? this.map(node, place, depth) : this.list(node, place, depth));
    if (node.anchor)
      this.anchors.set(node.anchor, { setting, values: this.values - values, height: this.deepest - depth });
    this.deepest = Math.max(this.deepest, deepest);
    return setting;
  }

  private alias(node: Alias, place: Place, depth: number): Setting {
    const anchored = this.anchors.get(node.source);
    if (!anchored) return this.refuse(place, TRAPS.alias);
    this.count(anchored.values, depth + anchored.height, place);
    return anchored.setting;
  }

  private scalar(node: Scalar.Parsed, place: Place, owner: number, from: number): WrittenScalar {
    const [start, end] = node.range;
    const cut = node.type === 'PLAIN' ? commentThatCuts(this.source, { owner, from, start, end }) : undefined;
    const cutAt = cut === undefined ? undefined : this.source.placeAt(cut);
    if (node.source === '' && cutAt && cutAt.line === place.line) return this.refuse(cutAt, TRAPS.comment);
    return { kind: 'scalar', place, value: valueOfScalar(node), text: node.source, cutAt };
  }

  private async list(node: YAMLSeq.Parsed, place: Place, depth: number): Promise<Setting> {
    const owner = node.range[0];
    const items: Setting[] = [];
    for (const item of node.items) {
      if (isSliceOver()) await giveWay();
      const start = item.range[0];
      const from = node.flow || !isScalar(item) ? start : this.startOfItem(start);
      items.push(await this.setting(item, depth + 1, node.flow ? 0 : owner, from));
    }
    return { kind: 'list', place, items };
  }

  private async map(node: YAMLMap.Parsed, place: Place, depth: number): Promise<Setting> {
    const entries = new Map<string, MapEntry>();
    const merged: Setting[] = [];
    for (const { key, value } of node.items) {
      if (isSliceOver()) await giveWay();
      const keyPlace = this.source.placeAt(key.range[0]);
      if (!isScalar(key) || key.tag) return this.refuse(keyPlace, adviceForOddKey(key));
      if (!value) {
        if (key.source.includes(':')) return this.refuse(keyPlace, TRAPS.tightColon);
        return entries.size > 0 ? this.refuse(keyPlace, TRAPS.comma) : this.refuse(place, TRAPS.brace);
      }
      const setting = await this.setting(value, depth + 1, node.flow ? 0 : key.range[0], key.range[1]);
      const earlier = entries.get(key.source);
      if (key.source === '<<' && key.type === 'PLAIN') merged.push(setting);
      else if (!earlier) entries.set(key.source, { keyPlace, setting });
      else {
        const cause = `\`${key.source}\` is already set on line ${earlier.keyPlace.line}`;
        this.problems.error(keyPlace, cause, 'keep one of the two; if this starts a new list item, put `- ` before it');
      }
    }
    for (const other of merged.flatMap((setting) => (setting.kind === 'list' ? setting.items : [setting]))) {
      if (scalarOf(other)?.faulty) return other;
      if (other.kind !== 'map')
        return this.refuse(place, ['`<<` merges only maps', 'write `<<: *name` or `<<: [*a, *b]`']);
      for (const [key, entry] of other.entries) if (!entries.has(key)) entries.set(key, entry);
    }
    return { kind: 'map', place, entries };
  }

  /** Where the line with the dash of a block list's item starts. */
  private startOfItem(offset: number): number {
    let line = this.source.lineAt(offset);
    while (line.start > 0 && !line.text.trimStart().startsWith('-')) line = this.source.lineAt(line.start - 1);
    return line.start;
  }

  private placeOfTag(node: ParsedNode): Place {
    return this.source.placeAt(Math.max(0, this.source.text.lastIndexOf('!', node.range[0])));
  }

  private count(values: number, depth: number, place: Place): void {
    this.values += values;
    this.deepest = Math.max(this.deepest, depth);
    if (this.values <= LIMITS.values && depth <= LIMITS.depth) return;
    const cause =
      depth > LIMITS.depth
        ? `values are nested more than ${LIMITS.depth} levels deep`
        : `the file holds more than ${LIMITS.values.toLocaleString('en')} values, with its aliases expanded`;
    throw new ConfigError([{ severity: 'error', place, cause, fix: 'look for aliases that repeat other aliases' }]);
  }

  private refuse(place: Place, advice: Advice): WrittenScalar {
    this.problems.error(place, ...advice);
    return faultyAt(place);
  }
}

function valueOfScalar({ value, source }: Scalar.Parsed): WrittenScalar['value'] {
  if (typeof value === 'bigint') return exactInteger(value);
  return value === null || typeof value === 'boolean' || Number.isFinite(value) ? (value as number | null) : source;
}

function adviceForOddKey(key: ParsedNode): Advice {
  if (key.tag) return TRAPS.tag;
  return isAlias(key) ? ['an alias cannot be a key', 'put a key that starts with `*` in quotes'] : TRAPS.brace;
}

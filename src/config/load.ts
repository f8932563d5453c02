import { giveWay } from '../core/give-way.js';
import { Place, Problems } from '../core/problems.js';
import type { JsonSchema, Schema } from '../core/schema.js';
import { type MapSetting, settingOf } from '../core/setting.js';
import { didYouMean } from '../core/suggest.js';
import { isMap, type ValueMap } from '../core/value.js';
import { Checker } from './check/check.js';
import type { Shape } from './check/levels.js';
import type { Variables } from './encryption.js';
import { type Layers, layOver, splitLayers } from './environments.js';
import type { Files } from './files.js';
import { Filler } from './fill.js';
import { readSettings } from './reader.js';
import { textOf } from './text.js';
import { filterKeys, scalarOf } from './written.js';
import { parseYaml } from './yaml/parse.js';

export interface LoadOptions {
  readonly file: string;
  readonly environment: string;
  readonly variables: Variables;
  readonly problems: Problems;
  readonly files: Files;
  /** Gives what could be read in spite of errors, so that compiling it finds the rest. It must never be served. */
  readonly despiteErrors?: boolean;
  /** Lies under the file, as the file lies under its environments. */
  readonly defaults?: ValueMap | undefined;
  /** Sees the settings as written, before variables are filled in, and gives those to read. */
  readonly adapt?: (written: MapSetting) => MapSetting;
}

interface Loaded<T> {
  readonly settings: T;
  /** Every name that may be selected, `production` and `development` included. */
  readonly environments: readonly string[];
}

/** Reads a configuration for one environment. Mistakes go to `problems`, and any error gives undefined. */
export async function loadSettings<T>(schema: Schema<T>, options: LoadOptions): Promise<Loaded<T> | undefined> {
  const { file, environment, variables, problems, files } = options;
  const root = await readRoot(options);
  if (!root) return undefined;

  const layers = splitLayers(root, problems);
  const environments = [...layers.overlays.keys()];
  const overlay = layers.overlays.get(environment);
  if (!overlay) {
    const fix =
      didYouMean(environment, environments) ?? `add it under \`environments\`, or use ${environments.join(' or ')}`;
    problems.error(new Place(file), `the environment \`${environment}\` is not declared`, fix);
    return undefined;
  }

  const json = withEnvironmentsKey(schema.json);
  const filler = new Filler(variables, files, problems);
  const written = withDefaults(layOver(layers.base, overlay), options.defaults);
  const adapted = options.adapt?.(written) ?? written;
  if (adapted !== written) await new Checker(json, problems, 'fragment').check(written);
  const filled = filler.fill(adapted);
  await giveWay();
  await checkLayers(json, layers, environment, problems);
  const checked = await new Checker(json, problems).check(filled);
  if (!checked) return undefined;

  const settings = await readSettings(schema, checked, { files, filler, problems });
  if (settings === undefined || (problems.hasErrors && !options.despiteErrors)) return undefined;
  return { settings, environments };
}

async function readRoot({ file, files, problems }: LoadOptions): Promise<MapSetting | undefined> {
  const text = textOf(await files.readSettled(file));
  if (typeof text !== 'string') {
    problems.error(new Place(file), `cannot read the configuration: ${text.fault}`, 'name a YAML file with -c FILE');
    return undefined;
  }
  const root = await parseYaml(file, text, problems);
  await giveWay();
  if (!root || root.kind === 'map') return root;
  if (!scalarOf(root)?.faulty) problems.error(root.place, 'the configuration must be a map', 'start with `version: 1`');
  return undefined;
}

/** Fills gaps only. Unlike `layOver`, it keeps a stray `null`, which is still to be reported. */
function withDefaults(written: MapSetting, defaults: ValueMap = {}): MapSetting {
  const entries = new Map(written.entries);
  for (const [key, value] of Object.entries(defaults)) {
    const given = entries.get(key);
    if (!given) entries.set(key, { keyPlace: written.place, setting: settingOf(value, written.place) });
    else if (given.setting.kind === 'map' && isMap(value))
      entries.set(key, { ...given, setting: withDefaults(given.setting, value) });
  }
  return { ...written, entries };
}

/** The key has been taken out of the top level by now. It is known so as to be suggested, and refused in an overlay. */
function withEnvironmentsKey(json: Shape): JsonSchema {
  const environments = { not: {}, expected: 'at the top level only' };
  return { ...json, properties: { ...json.properties, environments } };
}

/** Finds the slips that would otherwise wait for another environment: in its overlay, or under the selected one. */
async function checkLayers(
  json: JsonSchema,
  { base, overlays }: Layers,
  selected: string,
  problems: Problems,
): Promise<void> {
  const found = new Problems();
  const checker = new Checker(json, found, 'fragment');
  for (const [name, overlay] of overlays) {
    const touched = filterKeys(base, (key) => overlay.entries.has(key));
    await checker.check(layOver(touched, overlay, { keepIdleNulls: true }));
    if (name === selected) await checker.check(touched);
  }
  problems.addAll(found.all);
}

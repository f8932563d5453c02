import { resolve } from 'node:path';
import { forEachInSlices, giveWay } from '../core/give-way.js';
import type { Place, Problems } from '../core/problems.js';
import type { JsonSchema, Schema, SettingsReader } from '../core/schema.js';
import type { Setting } from '../core/setting.js';
import { Checker } from './check/check.js';
import type { Files } from './files.js';
import type { Filler } from './fill.js';
import { LIMITS } from './limits.js';
import { pathFrom, textOf } from './text.js';
import { parseYaml } from './yaml/parse.js';

const PATH_HINT = 'a relative path starts at the folder of this file';

/** An included file. It is checked ahead of the pass, against a schema that asked for it. */
interface Parsed {
  readonly tree: Setting;
  readonly json: JsonSchema;
  readonly checked: Setting | undefined;
}

/**
 * Reads checked settings into their typed value. Schemas ask for includes synchronously, but parsing takes turns with
 * other work. So a pass that meets files not yet parsed is thrown away, and repeated once they are.
 */
export async function readSettings<T>(
  schema: Schema<T>,
  root: Setting,
  { files, filler, problems }: { files: Files; filler: Filler; problems: Problems },
): Promise<T | undefined> {
  const parsed = new Map<string, Parsed | undefined>();
  for (;;) {
    await giveWay();
    const pass = new Pass(files, parsed, root.place.file, problems.draft());
    let settings: T | undefined;
    try {
      settings = await pass.read(schema, root);
    } catch (error) {
      // A schema may count on a part that an error left out, such as the one item of a list.
      if (!problems.hasErrors && !pass.problems.hasErrors) throw error;
    }
    if (pass.wanted.size === 0) {
      problems.addAll(pass.problems.all);
      await giveWay();
      return settings;
    }
    await Promise.all([...pass.wanted.keys()].map((path) => files.readSettled(path)));
    for (const [path, json] of pass.wanted) {
      const text = textOf(files.read(path));
      const written = typeof text === 'string' ? await parseYaml(path, text, problems) : undefined;
      await giveWay();
      const tree = written && filler.fill(written);
      parsed.set(path, tree && { tree, json, checked: await new Checker(json, problems).check(tree) });
    }
  }
}

class Pass implements SettingsReader {
  readonly wanted = new Map<string, JsonSchema>();
  private readonly chain: string[];
  private readonly postponed: (() => void)[] = [];
  private includes = 0;

  constructor(
    private readonly files: Files,
    private readonly parsed: ReadonlyMap<string, Parsed | undefined>,
    mainFile: string,
    readonly problems: Problems,
  ) {
    this.chain = [mainFile];
  }

  async read<T>(schema: Schema<T>, root: Setting): Promise<T> {
    const settings = schema.read(root, this);
    if (this.wanted.size === 0) await forEachInSlices(this.postponed, (work) => work());
    return settings;
  }

  postpone(work: () => void): void {
    this.postponed.push(work);
  }

  readFile(written: string, place: Place): { path: string; text: string } | undefined {
    const path = pathFrom(place, written);
    const text = textOf(this.files.read(path));
    if (typeof text === 'string') return { path, text };
    // What should have been a path may be a key or a password pasted in its place.
    const name = /\n|[\w+=-]{40}/.test(written) ? 'the file named here' : path;
    this.problems.error(place, `cannot read ${name}: ${text.fault}`, PATH_HINT);
    return undefined;
  }

  include<T>(written: string, place: Place, schema: Schema<T>): T | undefined {
    const path = pathFrom(place, written);
    const refusal = this.whyNotInclude(path);
    if (refusal) {
      this.problems.error(place, refusal, 'remove this include');
      return undefined;
    }
    if (!this.parsed.has(path)) {
      this.wanted.set(path, schema.json);
      return undefined;
    }
    const file = this.parsed.get(path);
    // A file with no tree has either had its syntax errors reported, or cannot be read, which this reports.
    if (!file) this.readFile(written, place);
    const checked =
      file?.json === schema.json
        ? file.checked
        : file && new Checker(schema.json, this.problems).checkAtOnce(file.tree);
    if (!checked) return undefined;
    this.chain.push(path);
    const settings = schema.read(checked, this);
    this.chain.pop();
    return settings;
  }

  private whyNotInclude(path: string): string | undefined {
    if (this.chain.some((outer) => resolve(outer) === resolve(path))) {
      return `a file includes itself: ${[...this.chain, path].join(' -> ')}`;
    }
    if (this.chain.length > LIMITS.includeDepth) return `includes are nested more than ${LIMITS.includeDepth} deep`;
    return ++this.includes > LIMITS.includes ? `there are more than ${LIMITS.includes} includes` : undefined;
  }
}

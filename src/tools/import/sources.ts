import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { contentOnDisk } from '../../config/files.js';
import { textOf } from '../../config/text.js';
import type { Origin } from './findings.js';

export interface Source {
  readonly file: string;
  readonly text: string;
  /** Why it has no text. */
  readonly fault: string | undefined;
  /** Given by name, not found in a folder. */
  readonly isNamed: boolean;
}

const READABLE = /\.(?:java|xml|properties|ya?ml|kts?|groovy|scala|gradle)$/;
const TOOL_FOLDER = /^(?:\..+|node_modules)$/;
const OUTPUT_FOLDER = /^(?:target|build|out|bin)$/;
const BUILD_FILE = /^(?:pom\.xml|build\.xml|(?:build|settings)\.gradle(?:\.kts)?)$/;
const TEST_FOLDER = /^(?:test|it|\w+Test|testFixtures)$/;

/** Throws if a path does not exist, or a folder cannot be listed. */
export function readSources(paths: readonly string[]): Source[] {
  const seen = new Set<string>();
  const sources: Source[] = [];
  function visit(path: string, isNamed: boolean): void {
    const stats = statSync(path, { throwIfNoEntry: isNamed });
    if (!stats || seen.has(realpathSync(path))) return;
    if (!stats.isDirectory() && !isNamed && !READABLE.test(path)) return;
    seen.add(realpathSync(path));
    if (stats.isDirectory()) for (const name of entriesOf(path)) visit(join(path, name), false);
    else sources.push(readSource(path, isNamed));
  }
  for (const path of paths) visit(path, true);
  return sources;
}

/** A package may be named `build` or `test` too, so these are left out only where a build tool puts them. */
function entriesOf(folder: string): string[] {
  const names = readdirSync(folder).sort();
  const isModule = names.some((name) => BUILD_FILE.test(name));
  const holdsTests = basename(folder) === 'src' && names.includes('main');
  return names.filter(
    (name) =>
      !TOOL_FOLDER.test(name) && !(isModule && OUTPUT_FOLDER.test(name)) && !(holdsTests && TEST_FOLDER.test(name)),
  );
}

function readSource(file: string, isNamed: boolean): Source {
  const content = contentOnDisk(file);
  if ('fault' in content) return { file, text: '', fault: content.fault, isNamed };
  const text = textOf(content);
  // Old projects have comments in GBK or Latin-1.
  return { file, text: typeof text === 'string' ? text : content.toString(), fault: undefined, isNamed };
}

export function originAt({ file, text }: Source, offset: number): Origin {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return { file, line };
}

import { isScalar } from 'yaml';
import type { Problems } from '../../core/problems.js';
import type { Setting } from '../../core/setting.js';
import { compose } from './compose.js';
import { Source } from './source.js';
import { reportSyntaxErrors } from './traps.js';
import { TreeBuilder } from './tree.js';

/** Gives undefined when the shape of the file cannot be trusted. Lesser mistakes become faulty scalars. */
export async function parseYaml(file: string, text: string, problems: Problems): Promise<Setting | undefined> {
  const source = new Source(file, text);
  const first = await compose(source.text);
  const trapped = reportSyntaxErrors(first.errors, source, problems);
  // With those values out of the way, the rest of the file can show its mistakes in the same run.
  const { documents, errors } = trapped.size > 0 ? await compose(source.textWithout(trapped)) : first;
  if (errors.length > 0) return undefined;
  const [document, second] = documents.filter(
    ({ contents }) => contents && !(isScalar(contents) && contents.source === ''),
  );
  if (!document?.contents) {
    problems.error(source.placeAt(0), 'the file is empty', 'write the settings in it; an empty list of rules is `[]`');
    return undefined;
  }
  if (second) {
    problems.error(
      source.placeAt(second.range[0]),
      '`---` starts a second YAML document, and a file holds only one',
      'remove the line; settings for one environment go under `environments`',
    );
    return undefined;
  }
  return new TreeBuilder(source, problems, trapped).build(document.contents);
}

import { toJson } from '../../core/json.js';
import { diff } from '../../tools/diff/diff.js';
import { markdownOf } from '../../tools/diff/markdown.js';
import { Side } from '../../tools/diff/side.js';
import { forDecidingOnly } from '../../tools/offline.js';
import { parseCommandLine, UsageError } from '../command.js';
import { CONFIGURATION_OPTIONS, sourceOf, withSnapshot } from '../configuration-options.js';

export const usage = `Usage: gatehouse diff OLD NEW [options]

Shows who gains and who loses access between two configurations, as Markdown for a pull request.
Each example was decided under both. Exits with 1 when access changes, or when it cannot tell.

  --json              Print the report as JSON
  --env NAME          The environment (default GATEHOUSE_ENV, else production)`;

const OPTIONS = { env: CONFIGURATION_OPTIONS.env, json: { type: 'boolean' } } as const;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: 2 });
  const [old, next] = positionals;
  if (!old || !next) throw new UsageError('Name the old and the new configuration');
  const withSide = <T>(config: string, use: (side: Side) => Promise<T>) =>
    withSnapshot({ ...sourceOf({ ...values, config }), adapt: forDecidingOnly }, (snapshot, written) =>
      use(new Side(snapshot, written)),
    );

  const difference = await withSide(old, (before) => withSide(next, (after) => diff(before, after)));
  const { environment } = sourceOf(values);
  console.log(values.json ? toJson({ environment, ...difference }) : markdownOf(difference, environment));
  return difference.result === 'unchanged' ? 0 : 1;
}

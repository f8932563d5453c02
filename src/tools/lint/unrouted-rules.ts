// Rules for paths that no request brings to the table.
import type { Problems } from '../../core/problems.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import { covers } from '../../policy/patterns/covers.js';
import { commonExample, examplePaths } from '../../policy/patterns/examples.js';
import { compilePattern, type Pattern } from '../../policy/patterns/pattern.js';
import { PatternIndex } from '../../policy/patterns/pattern-index.js';

const OWN_PATHS = compilePattern('/_auth/**');

export function findUnroutedRules({ table, settings }: Snapshot, problems: Problems): void {
  const routed = settings.routes.flatMap(({ path }) => path.map(({ value }) => value));
  const index = new PatternIndex<undefined>();
  for (const pattern of routed) index.add(pattern, undefined);
  const isUnrouted = (pattern: Pattern) => {
    const [example] = examplePaths(pattern);
    return (
      example !== undefined && index.find(example).length === 0 && routed.every((route) => areApart(route, pattern))
    );
  };

  for (const { id, place, patterns, access } of table.rules) {
    // A refusal for what is not served is a precaution, and leave to use the gateway's own paths does no harm.
    if (access.constant === undefined && patterns.every((pattern) => covers(OWN_PATHS, pattern))) {
      problems.warn(place, `rule "${id}" can never match: the gateway answers /_auth/ before any rule`, 'remove it');
    } else if (access.constant !== false && !settings.forwardAuth && patterns.every(isUnrouted)) {
      problems.warn(
        place,
        `rule "${id}" can never match: no route serves its paths`,
        'add a route, or remove the rule',
      );
    }
  }
}

/** Where a regular expression has a say, finding no common path proves nothing. */
function areApart(a: Pattern, b: Pattern): boolean {
  return ![a, b].some(({ text }) => text.includes(':')) && commonExample(a, b) === undefined;
}

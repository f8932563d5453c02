// A `sql` entry of `rules`.
import { randomUUID } from 'node:crypto';
import type { Place } from '../../../core/problems.js';
import { duration, text } from '../../../core/scalars.js';
import { convert, defaulted, type Infer, object, required, type Schema } from '../../../core/schema.js';
import { bareSql } from '../../../store/rows.js';
import type { Language } from '../../expressions/expression.js';
import type { Rule } from '../rule.js';
import { ruleFields } from '../rule-settings.js';
import type { RuleSource, SourceContext } from '../source.js';
import { type CompiledRows, compileRows } from './compile-rows.js';
import { missingRule, NOT_LOADED } from './missing-rule.js';
import { type Reading, WatchedQuery } from './watched-query.js';

const querySchema = convert(text(), (sql, place, { problems }) => {
  if (!isOrdered(sql)) {
    const cause = 'the first matching row wins, and without ORDER BY the database may give rows in any order';
    problems.warn(place, cause, 'end the query with an ORDER BY, such as `order by priority, id`');
  }
  return sql;
});

const entrySchema = object({
  sql: required(
    querySchema,
    'A query whose rows are rules: `path`, an optional `method`, and `authority` or `access`.',
  ),
  refresh: defaulted(duration({ min: 10 }), '30s', 'How long to wait before the query is run again.'),
  id: defaulted(text(), 'sql', 'Names the table in logs and metrics.'),
  environments: ruleFields.environments,
});

export const sqlSourceSchema: Schema<RuleSource> = convert(entrySchema, (entry) => ({
  environments: entry.environments,
  load: (context) => load(entry, context),
}));

async function load(
  { sql, refresh, id, place }: Infer<typeof entrySchema>,
  context: SourceContext,
): Promise<readonly Rule<undefined>[]> {
  const { database, store, language, problems, resources, log, meter, requestRebuild } = context;
  if (!database) {
    problems.error(place, 'rules from `sql` need a database', 'add `database: { url: ... }`');
    return [];
  }
  const query = resources.keep('rule query', { sql, id }, () => new WatchedQuery(sql, id, { log, meter }));
  const reading = await query.readingFrom(database);
  const newest = await compileReading(reading, place, language);
  const rows = newest.errors.length === 0 ? reading.rows : query.lastGoodRows;
  const compiled = rows && (rows === reading.rows ? newest : await compileRows(rows, place, language));

  // The last good rows have errors only if the files have changed under them, and then the files are refused.
  if (compiled) problems.addAll([...compiled.errors, ...compiled.warnings]);
  // Nor may a new query that does not work take the place of rules that do.
  else if (resources.isReload && !query.isLive) problems.addAll(newest.errors);
  else context.missingRules.push(...newest.errors);

  const use = { database, store, interval: refresh, reading, faults: newest.errors, rows, requestRebuild };
  // This snapshot's alone, so that it starts only if this snapshot goes live.
  resources.keep('rule query in use', randomUUID(), () => ({
    start: () => query.adopt(use),
    retire: () => query.abandon(use),
    whyNotReady: () => (rows ? undefined : NOT_LOADED),
    close() {},
  }));
  return compiled?.rules ?? [missingRule(id, place)];
}

async function compileReading(reading: Reading, place: Place, language: Language): Promise<CompiledRows> {
  if (reading.rows) return compileRows(reading.rows, place, language);
  const cause = `the rules cannot be read: ${reading.failure}`;
  return { rules: [], errors: [{ severity: 'error', place, cause }], warnings: [] };
}

/** An ORDER BY in parentheses orders an aggregate or a subquery, not the result. */
function isOrdered(sql: string): boolean {
  let depth = 0;
  for (const [token] of bareSql(sql).matchAll(/[()]|\border\s+by\b/gi)) {
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else if (depth === 0) return true;
  }
  return false;
}

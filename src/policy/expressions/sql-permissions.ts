import type { BuildContext } from '../../core/build-context.js';
import { duration, text } from '../../core/scalars.js';
import { convert, defaulted, type Infer, object, required } from '../../core/schema.js';
import type { Value } from '../../core/value.js';
import type { Database, Rows } from '../../store/database.js';
import { bareSql } from '../../store/rows.js';
import { asText } from './conversion.js';
import { compareTextToNumber, isNumeric } from './decimal.js';
import type { Callable } from './extension.js';
import { recentAnswers } from './recent-answers.js';
import { didYouMean } from './syntax.js';

const PLACEHOLDERS = ['user', 'type', 'id', 'permission'] as const;
type Placeholder = (typeof PLACEHOLDERS)[number];

const MAX_VALUE_LENGTH = 512;
// PostgreSQL's `::` and `??` come first, so that neither is taken for a placeholder.
const SQL_PIECE = /::|\?\?|:([A-Za-z]\w*)|\?/g;

const querySchema = convert(text(), (written, place, { problems }) => {
  const parameters: Placeholder[] = [];
  const known = PLACEHOLDERS.map((name) => `:${name}`).join(', ');
  const bare = bareSql(written);
  const sql = written.replace(SQL_PIECE, (piece, name: string | undefined, at: number) => {
    if (bare[at] === ' ' || (name === undefined && piece !== '?')) return piece;
    const placeholder = PLACEHOLDERS.find((candidate) => candidate === name);
    if (placeholder) parameters.push(placeholder);
    else
      problems.error(
        place,
        `unknown placeholder ${piece}`,
        didYouMean(name ?? '', PLACEHOLDERS, ':') ?? `use ${known}`,
      );
    return '?';
  });
  if (!parameters.includes('user'))
    problems.warn(place, 'the query gives every user the same answer', 'use :user in it');
  return { sql, parameters };
});

export const permissionsSchema = object({
  sql: required(
    querySchema,
    'A query over :user, :type, :id and :permission that grants when the first column of a row is true or above 0.',
  ),
  cache: defaulted(duration({ min: 0 }), '5s', 'How long an answer is reused; 0s asks every time.'),
});

export async function sqlPermissions(
  { sql: { sql, parameters }, cache, place }: Infer<typeof permissionsSchema>,
  { database, problems }: BuildContext & { readonly database: Database | undefined },
): Promise<Callable> {
  if (!database) {
    problems.error(place, '`permissions` needs a database', 'add `database: { url: ... }`');
    return { inputs: ['principal'], call: () => false };
  }
  const remember = await recentAnswers(cache);

  return {
    inputs: ['principal', 'outside'],
    isAsync: true,
    call({ principal }, args) {
      if (!principal || args.includes(null)) return false;
      // Always text: MySQL would compare a number with a text column as numbers, where 0 equals 'abc'.
      const texts = args.map(asText);
      if (texts.some((value) => value.length > MAX_VALUE_LENGTH || value.includes('\0'))) return false;
      const [id, type, permission] = texts.length === 2 ? [null, ...texts] : texts;
      const values = { user: principal.name, id, type, permission };
      const bound = parameters.map((name) => values[name] ?? null);
      const ask = () => database.query(sql, bound).then(grants);
      return remember ? remember(JSON.stringify(bound), ask) : ask();
    },
  };
}

/** `select 1`, `select count(*)` and `select exists(...)` all mean what they say. */
function grants({ rows }: Rows): boolean {
  return rows.some(([first]) => first === true || isPositive(first));
}

function isPositive(value: Value | undefined): boolean {
  return isNumeric(value) ? value > 0 : typeof value === 'string' && compareTextToNumber(value, 0) > 0;
}

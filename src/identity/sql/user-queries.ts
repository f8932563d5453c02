// Reads a user from the rows of an application's own tables: by the names of columns where they are known, and
// otherwise by the positions that Spring's JdbcDaoImpl uses.
import { text } from '../../core/scalars.js';
import { convert, optional, type Schema } from '../../core/schema.js';
import { emptyMap, isList, type Value, type ValueMap } from '../../core/value.js';
import type { Database, Rows } from '../../store/database.js';
import { cellOf, countPlaceholders, findColumn, readFlag } from '../../store/rows.js';
import { authoritiesIn, textOf } from '../principal-mapping.js';
import { type Bar, ENABLED, type Flag, flagOf, isPassword, mayBeSecret, plainName } from './columns.js';

/** A query in which every `?` stands for the one value that the user is looked up by. */
export const userQuerySchema: Schema<string> = convert(text(), (query, place, { problems }) => {
  if (countPlaceholders(query) === 0) {
    problems.error(place, 'this query gives the same rows for every user', 'put ? where the user goes, without quotes');
  }
  return query;
});

export const authorityQueryFields = {
  authorities: optional(userQuerySchema, 'A query that gives a row for each authority of the user.'),
  groupAuthorities: optional(userQuerySchema, "A query that gives a row for each authority of the user's groups."),
};

interface AuthorityQueries {
  readonly authorities?: string | undefined;
  readonly groupAuthorities?: string | undefined;
}

export interface UserRow {
  readonly name: string | undefined;
  readonly password: string | undefined;
  /** From a column named `authorities`. */
  readonly authorities: readonly string[];
  /** Every column that may not be a secret. */
  readonly attributes: ValueMap;
  /** Set when the account may not be used. The cause is for the log. */
  readonly barred: { readonly bar: Bar; readonly cause: string } | undefined;
}

/** A login query must hold a name and a password, so there they are found by position whatever they are called. */
type Purpose = 'login' | 'look-up';

export async function loadUser(
  database: Database,
  query: string,
  parameter: string,
  purpose: Purpose,
): Promise<UserRow | undefined> {
  return readUser(await askAbout(database, query, parameter), purpose);
}

export async function loadAuthorities(
  database: Database,
  { authorities, groupAuthorities }: AuthorityQueries,
  parameter: string,
): Promise<string[]> {
  const load = async (query: string | undefined, position: number) =>
    query === undefined ? [] : readAuthorities(await askAbout(database, query, parameter), position);
  return [...new Set((await Promise.all([load(authorities, 1), load(groupAuthorities, 2)])).flat())];
}

export async function askAbout(database: Database, query: string, parameter: string): Promise<Rows> {
  // PostgreSQL fails on such text, which would make one odd name look like an outage.
  if (parameter.includes('\0')) return { columns: [], rows: [] };
  return database.query(query, Array<string>(countPlaceholders(query)).fill(parameter));
}

/** The first row wins. */
export function readUser({ columns, rows: [row] }: Rows, purpose: Purpose): UserRow | undefined {
  if (!row) return undefined;
  const layout = layoutOf(columns, purpose);
  const attributes = emptyMap();
  columns.forEach((column, index) => {
    if (index !== layout.password && !mayBeSecret(column)) attributes[column] = row[index] ?? null;
  });
  return {
    name: textOf(row[layout.name]) || undefined,
    password: textOf(row[layout.password]),
    authorities: authoritiesIn(cellOf(row, findColumn({ columns }, 'authorities'))),
    attributes,
    barred: barOf(columns, layout.flags, row),
  };
}

interface Layout {
  /** -1 where there is no such column. */
  readonly name: number;
  readonly password: number;
  readonly flags: readonly (Flag | undefined)[];
}

function layoutOf(columns: readonly string[], purpose: Purpose): Layout {
  const flags = columns.map(flagOf);
  let name = columns.map(plainName).indexOf('username');
  let password = columns.findIndex(isPassword);
  if (purpose === 'login') {
    if (password < 0 && name !== 1) password = 1;
    if (name < 0 && password !== 0) name = 0;
  }
  const isSpringShape = password === 1 && name <= 0 && columns.length > 2;
  // Spring reads the third column as `enabled` whatever its name, and overlooking that would let disabled users in.
  if (isSpringShape && !flags.some((flag) => flag?.bar === 'disabled') && !flags[2]) flags[2] = ENABLED;
  return { name, password, flags };
}

function barOf(columns: readonly string[], flags: Layout['flags'], row: readonly Value[]): UserRow['barred'] {
  const bars = flags.flatMap((flag, index): NonNullable<UserRow['barred']>[] => {
    const truth = readFlag(row[index]);
    if (!flag || truth === flag.good) return [];
    if (truth !== undefined) return [{ bar: flag.bar, cause: CAUSES[flag.bar] }];
    return [{ bar: 'disabled', cause: `the column "${columns[index]}" is read as a flag but is not true or false` }];
  });
  // A user may be able to mend an expired password, so any other bar comes first.
  return bars.find(({ bar }) => bar !== 'password-expired') ?? bars[0];
}

const CAUSES: Readonly<Record<Bar, string>> = {
  disabled: 'the user is disabled',
  locked: 'the user is locked',
  'account-expired': 'the account of the user has expired',
  'password-expired': 'the password of the user has expired',
};

const AUTHORITY_LIKE = /^(authorit(y|ies)|roles?|permissions?|perms)(name|key|code)?$/;

/** `position` is that of the authority in Spring's query of this kind, where it is the last column. */
export function readAuthorities({ columns, rows }: Rows, position: number): string[] {
  const names = columns.map(plainName);
  const named = findColumn({ columns }, 'authority') ?? names.findLastIndex((name) => AUTHORITY_LIKE.test(name));
  const index = named >= 0 ? named : Math.min(position, names.length - 1);
  // Whoever may choose a user name must not thereby choose an authority.
  if (names[index] === 'username') return [];
  return rows.flatMap(({ [index]: value }) => (isList(value) ? authoritiesIn(value) : textOf(value)?.trim() || []));
}

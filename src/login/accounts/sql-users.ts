import { Unavailable } from '../../core/errors.js';
import { boolean, duration } from '../../core/scalars.js';
import { defaulted, type Infer, object, required } from '../../core/schema.js';
import { emptyMap } from '../../core/value.js';
import { textOf } from '../../identity/principal-mapping.js';
import { mayBeSecret } from '../../identity/sql/columns.js';
import {
  askAbout,
  authorityQueryFields,
  loadAuthorities,
  readUser,
  userQuerySchema,
} from '../../identity/sql/user-queries.js';
import type { Database, Rows } from '../../store/database.js';
import { findColumn } from '../../store/rows.js';
import { type PasswordSettings, readStored } from '../passwords/stored.js';
import { Account } from './account.js';

export const sqlUsersSchema = object({
  user: required(userQuerySchema, 'A query that gives the name, the stored password and the flags of a user.'),
  ...authorityQueryFields,
  requireAuthority: defaulted(
    boolean(),
    true,
    'Refuses to sign in a user for whom the authority queries find nothing.',
  ),
  cache: defaulted(duration({ min: 0 }), '5s', 'How long a change to a user may take to reach their sessions.'),
});

type SqlUsersSettings = Infer<typeof sqlUsersSchema>;

export class SqlUsers {
  constructor(
    readonly settings: SqlUsersSettings,
    private readonly passwords: PasswordSettings,
    private readonly database: Database,
  ) {}

  /** One query, whether or not the user exists. `complete` adds the authorities. */
  async find(login: string): Promise<Account | undefined> {
    const saltName = this.passwords.legacyPassword?.salt;
    const rows = await askAbout(this.database, this.settings.user, login);
    const { rest, salt, shown } = takeSalt(rows, saltName === 'username' ? undefined : saltName);
    const row = readUser(rest, 'login');
    if (!row) return undefined;
    const { name = login, password = '', authorities, barred } = row;
    const attributes = Object.assign(emptyMap(), row.attributes, shown);
    const stored = readStored(password, saltName === 'username' ? name : salt, this.passwords);
    return new Account(login, { name, authorities, attributes }, password, stored, barred);
  }

  async complete(account: Account): Promise<Account> {
    return account.withAuthorities(await loadAuthorities(this.database, this.settings, account.principal.name));
  }

  /** Spring takes such a user for unknown, and some applications lock people out that way. */
  lacksAuthority({ principal }: Account): boolean {
    const { requireAuthority, authorities, groupAuthorities } = this.settings;
    return requireAuthority && (authorities ?? groupAuthorities) !== undefined && principal.authorities.length === 0;
  }
}

/** A salt behind the name and the password is taken out of the row, where it could be mistaken for `enabled`. */
function takeSalt(all: Rows, name: string | undefined) {
  const [row] = all.rows;
  if (name === undefined || !row) return { rest: all };
  const index = findColumn(all, name);
  if (index === undefined) throw new Unavailable(`the user query has no column "${name}" for legacyPassword.salt`);
  const salt = textOf(row[index]);
  if (index < 2) return { rest: all, salt };
  const column = all.columns[index] ?? name;
  const rest = { columns: all.columns.toSpliced(index, 1), rows: [row.toSpliced(index, 1)] };
  return { rest, salt, shown: mayBeSecret(column) ? {} : { [column]: row[index] ?? null } };
}

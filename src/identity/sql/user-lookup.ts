// The `sql` setting that every identity takes: completes a principal from the application's own tables.
import { after, type Eventually } from '../../core/eventually.js';
import type { Principal } from '../../core/principal.js';
import { duration } from '../../core/scalars.js';
import { convert, defaulted, type Infer, object, optional } from '../../core/schema.js';
import { emptyMap } from '../../core/value.js';
import type { Request } from '../../http/request.js';
import type { Database } from '../../store/database.js';
import { type Answer, AnswerCache } from '../answer-cache.js';
import { type Identification, type Identifier, rejected, type SentSession } from '../identification.js';
import { textOf } from '../principal-mapping.js';
import { valueAt, valuePathSchema } from '../value-path.js';
import { authorityQueryFields, loadAuthorities, loadUser, type UserRow, userQuerySchema } from './user-queries.js';

export const userLookupSchema = convert(
  object({
    user: optional(userQuerySchema, 'A query that gives the row of the user, who is rejected if there is none.'),
    ...authorityQueryFields,
    by: optional(valuePathSchema, 'The attribute that stands for `?` in the queries, in place of the name.'),
    cache: defaulted(duration({ min: 0 }), '10s', 'How long the answers are remembered.'),
  }),
  (settings, place, { problems }) => {
    if (!settings.user && !settings.authorities && !settings.groupAuthorities) {
      problems.error(place, 'there is no query here', 'add `user`, `authorities` or both');
    }
    return settings;
  },
);

export type UserLookupSettings = Infer<typeof userLookupSchema>;

type User = Pick<UserRow, 'name' | 'authorities' | 'attributes'>;

export class UserLookup implements Identifier {
  readonly trustedHeaders: readonly string[] | undefined;
  readonly sessionsIn: Identifier['sessionsIn'];
  private readonly users: AnswerCache<User>;
  private readonly completed = new WeakMap<Principal, { readonly user: User; readonly principal: Principal }>();

  constructor(
    readonly inner: Identifier,
    private readonly settings: UserLookupSettings,
    private readonly database: Database,
  ) {
    this.trustedHeaders = inner.trustedHeaders;
    const { sessionsIn } = inner;
    const completing = (session: SentSession) => ({
      ...session,
      identify: () => after(session.identify(), this.complete),
    });
    this.sessionsIn = sessionsIn && ((request) => sessionsIn(request).map(completing));
    this.users = new AnswerCache(settings.cache);
  }

  identify(request: Request): Eventually<Identification> {
    return after(this.inner.identify(request), this.complete);
  }

  private readonly complete = (found: Identification): Eventually<Identification> => {
    if (found.outcome !== 'identified') return found;
    const { principal, recheck } = found;
    const { by } = this.settings;
    const parameter = by ? textOf(valueAt(principal.attributes, by)) : principal.name;
    if (!parameter) return rejected(`the credential has no value at ${by?.text} to look the user up by`);
    const answer = this.users.get(parameter, () => this.load(parameter));
    return after(answer, (user): Identification => {
      if (user.outcome === 'rejected') return user;
      const completed = { ...found, principal: this.merge(principal, user.value) };
      return recheck ? { ...completed, recheck: (live) => after(recheck(live), this.complete) } : completed;
    });
  };

  private async load(parameter: string): Promise<Answer<User>> {
    const { database, settings } = this;
    const row = settings.user ? await loadUser(database, settings.user, parameter, 'look-up') : NO_DETAILS;
    if (!row) return rejected('the database has no such user');
    if (row.barred) return rejected(row.barred.cause);
    const authorities = [...row.authorities, ...(await loadAuthorities(database, settings, parameter))];
    return { outcome: 'found', value: { name: row.name, authorities, attributes: row.attributes } };
  }

  private merge(given: Principal, user: User): Principal {
    const known = this.completed.get(given);
    if (known?.user === user) return known.principal;
    const principal = {
      ...given,
      name: user.name ?? given.name,
      authorities: [...new Set([...given.authorities, ...user.authorities])],
      attributes: Object.assign(emptyMap(), given.attributes, user.attributes),
    };
    this.completed.set(given, { user, principal });
    return principal;
  }
}

const NO_DETAILS: UserRow = {
  name: undefined,
  password: undefined,
  authorities: [],
  attributes: {},
  barred: undefined,
};

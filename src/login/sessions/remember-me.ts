// A remember-me cookie is `series.token`. Each use starts a session and replaces the token, so when two parties hold
// a copy, one of them sooner or later shows an old token, and that ends the series for both.
import { duration, lifetime } from '../../core/scalars.js';
import { defaulted, type Infer, object } from '../../core/schema.js';
import type { Request } from '../../http/request.js';
import { type Rejected, rejected } from '../../identity/identification.js';
import { type Accounts, NO_AUTHORITY } from '../accounts/accounts.js';
import type { Audit } from '../audit.js';
import type { Cookie } from '../cookies.js';
import { type AccountLink, readRecord, type SeriesRecord, type Stored } from './record.js';
import type { Sessions } from './sessions.js';
import { derive, idOf, isSecret, newSecret, SESSION_PREFIX } from './token.js';

export const rememberMeSchema = object({
  lifetime: defaulted(lifetime(), '14d', 'How long after signing in with a password a browser is remembered.'),
  grace: defaulted(duration({ max: 300_000 }), '10s', 'How long a replaced token still works, for parallel requests.'),
});

type RememberMeSettings = Infer<typeof rememberMeSchema>;

export interface RememberToken {
  readonly series: string;
  readonly token: string;
}

interface Resumed {
  readonly outcome: 'resumed';
  readonly sessionToken: string;
  /** The `Set-Cookie` value with the next remember-me token. */
  readonly cookie: string;
}

const MAX_COOKIES = 4;

export function rememberTokensIn(request: Request, cookie: Cookie): RememberToken[] {
  const values = request.cookieValues(cookie.name).slice(0, MAX_COOKIES);
  return values.flatMap((value) => {
    const [series = '', token = ''] = value.split('.');
    return isSecret(series) && isSecret(token) ? { series, token } : [];
  });
}

/** Parallel requests work out the same successor from the stored salt, so their answers set the same cookies. */
function successorOf(token: string, salt: string) {
  return { next: derive(token, `next ${salt}`), sessionToken: SESSION_PREFIX + derive(token, `session ${salt}`) };
}

export class RememberMe {
  constructor(
    private readonly settings: RememberMeSettings,
    private readonly sessions: Sessions,
    private readonly accounts: Accounts,
    private readonly cookie: Cookie,
    private readonly audit: Audit,
  ) {}

  /** Gives the `Set-Cookie` value. */
  async begin(request: Request, series: string, name: string, account: AccountLink, session: string): Promise<string> {
    const { lifetime } = this.settings;
    const token = newSecret();
    const record: SeriesRecord = { v: 1, name, account, expiresAt: Date.now() + lifetime, token: idOf(token), session };
    await this.sessions.store.set(this.sessions.seriesKeyOf(idOf(series)), JSON.stringify(record), lifetime);
    return this.cookie.set(request, `${series}.${token}`, lifetime);
  }

  async resume(request: Request, held: RememberToken): Promise<Resumed | Rejected> {
    const id = idOf(held.series);
    const stored = readRecord<SeriesRecord>(await this.sessions.store.get(this.sessions.seriesKeyOf(id)));
    if (!stored || stored.record.expiresAt <= Date.now()) return rejected('the remember-me token has ended');
    const { token, rotation, name } = stored.record;
    if (token === idOf(held.token)) return this.rotate(request, held, stored);
    if (rotation?.from === idOf(held.token) && Date.now() - rotation.at < this.settings.grace) {
      return this.resumed(request, held, rotation.salt, stored.record);
    }
    await this.sessions.endSeries(id);
    this.audit.theft(request, name);
    return rejected('an old remember-me token was used again, so its series has been ended');
  }

  private async rotate(request: Request, held: RememberToken, { record, text }: Stored<SeriesRecord>) {
    const { sessions } = this;
    const account = await this.accounts.behind(record.name, record.account, held.series, Date.now());
    if (account.outcome === 'rejected') return account;
    if (this.accounts.lacksAuthority(account.value)) return rejected(NO_AUTHORITY);

    const salt = newSecret();
    const { next, sessionToken } = successorOf(held.token, salt);
    const [id, series] = [idOf(sessionToken), idOf(held.series)];
    // Written first, so that whoever sees the rotation also finds its session.
    const session = await sessions.write(id, {
      name: record.name,
      address: request.client.address,
      account: account.value.linkFor(sessionToken),
      series,
      remembered: true,
    });
    const rotation = { from: record.token, salt, at: Date.now() };
    const rotated = JSON.stringify({ ...record, token: idOf(next), session: id, rotation } satisfies SeriesRecord);
    const ttlMs = record.expiresAt - Date.now();
    const hasWon = await sessions.store.compareAndSet(sessions.seriesKeyOf(series), text, rotated, ttlMs);
    await sessions.store.delete(sessions.keyOf(hasWon ? record.session : id));
    // The token is then no longer the newest, so this goes no deeper.
    if (!hasWon) return this.resume(request, held);
    if (!(await sessions.admit(id, record.name))) return rejected('the user has too many sessions');
    this.audit.signedIn(id, session);
    return this.resumed(request, held, salt, record);
  }

  private resumed(request: Request, { series, token }: RememberToken, salt: string, record: SeriesRecord): Resumed {
    const { next, sessionToken } = successorOf(token, salt);
    const cookie = this.cookie.set(request, `${series}.${next}`, record.expiresAt - Date.now());
    return { outcome: 'resumed', sessionToken, cookie };
  }
}

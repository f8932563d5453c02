// Puts the login together from its settings.
import type { Endpoint } from '../http/endpoint.js';
import type { Exchange } from '../http/exchange.js';
import type { Request } from '../http/request.js';
import type { Identifier } from '../identity/identification.js';
import { databaseFor, type IdentityContext } from '../identity/kind.js';
import type { Store } from '../store/store.js';
import { Accounts } from './accounts/accounts.js';
import { readFileUsers } from './accounts/file-users.js';
import { SqlUsers } from './accounts/sql-users.js';
import { Audit } from './audit.js';
import { Authenticator } from './authenticator.js';
import { Browser } from './browser.js';
import { loginCookies } from './cookies.js';
import { loginEndpoints } from './endpoints.js';
import { Captcha } from './guessing/captcha.js';
import { Familiar } from './guessing/familiar.js';
import { Throttle } from './guessing/throttle.js';
import { HashQueue, PasswordChecker } from './passwords/checker.js';
import { isWeakScheme, TYPICAL_PASSWORD } from './passwords/stored.js';
import { SessionAdmin } from './sessions/admin.js';
import { Door } from './sessions/door.js';
import { SessionIdentifier } from './sessions/identifier.js';
import { SessionReader } from './sessions/reader.js';
import { RememberMe } from './sessions/remember-me.js';
import { Sessions } from './sessions/sessions.js';
import { type HeaderFilter, withholdingTokens } from './sessions/withhold.js';
import { type LoginSettings, takesPasswords } from './settings.js';
import { WayBack } from './way-back.js';

export { meEndpoint } from './me.js';
export type { SessionAdmin, SessionList, SessionSummary, WhichSessions } from './sessions/admin.js';
export { type LoginSettings, loginSchema } from './settings.js';

interface LoginContext extends IdentityContext {
  isCrossSite(request: Request): boolean;
}

export interface Login {
  readonly identifier: Identifier;
  /** For tools: it keeps no session alive, and leaves remember-me alone, whose use would look like a theft. */
  readonly observer: Identifier;
  readonly withoutTokens: HeaderFilter;
  /** The cookies that the backend is not to see. */
  readonly cookieNames: readonly string[];
  /** All but `meEndpoint`, which is served with or without a login. */
  readonly endpoints: readonly Endpoint[];
  /** Where a signed-out navigation is sent, carrying the way back. */
  pageFor(exchange: Exchange): string | undefined;
  readonly sessions: SessionAdmin;
}

/** For a command that needs no snapshot. */
export function openSessions(settings: LoginSettings, store: Store): SessionAdmin {
  return new SessionAdmin(settings.session, store);
}

export async function createLogin(settings: LoginSettings, context: LoginContext): Promise<Login> {
  const { store, log, isCrossSite } = context;
  const { accounts, passwords } = openAccounts(settings, context);
  const audit = new Audit(context);
  const cookies = loginCookies(settings.cookie, context.environment, settings.urls.login);

  const sessions = new Sessions(settings.session, store);
  const rememberMe =
    settings.rememberMe && new RememberMe(settings.rememberMe, sessions, accounts, cookies.rememberMe, audit);
  const reader = new SessionReader(sessions, accounts, settings.oidc, log);
  const identifier = new SessionIdentifier(settings.session.from, cookies, reader, rememberMe);
  const door = new Door(sessions, identifier, rememberMe, cookies, audit);

  const familiar = new Familiar(store, cookies.familiar);
  const throttle = new Throttle(settings.throttle, store, familiar);
  const captcha = settings.captcha && new Captcha(settings.captcha, store);
  const authenticator = new Authenticator(accounts, passwords, throttle, captcha, audit, log);
  const browser = new Browser(settings, new WayBack(settings, cookies.wayBack), throttle, captcha);
  const oidc =
    settings.oidc &&
    new (await import('./oidc/flow.js')).OidcFlow(settings.oidc, settings, { door, browser, audit }, context);

  const parts = {
    settings,
    authenticator,
    familiar,
    door,
    browser,
    cookie: cookies.session,
    captcha,
    oidc,
    audit,
    log,
  };
  return {
    identifier,
    observer: { identify: (request) => identifier.peek(request) },
    withoutTokens: withholdingTokens(settings.session.from),
    cookieNames: Object.values(cookies).map(({ name }) => name),
    endpoints: [...loginEndpoints({ ...parts, isCrossSite }), ...(oidc?.endpoints ?? [])],
    pageFor: (exchange) => browser.pageFor(exchange),
    sessions: openSessions(settings, store),
  };
}

function openAccounts(settings: LoginSettings, context: IdentityContext) {
  const { problems, resources } = context;
  const { users, sql, legacyPassword, oidc, place } = settings;
  if (!takesPasswords(settings) && !oidc) problems.warn(place, 'nobody can sign in', 'add `users`, `sql` or `oidc`');
  if (legacyPassword && isWeakScheme(legacyPassword.scheme)) {
    problems.warn(legacyPassword.place, `${legacyPassword.scheme} is a weak scheme`, 'store new passwords as bcrypt');
  }
  const listed = readFileUsers(users, settings, problems);
  const database = sql && databaseFor(sql.place, context);
  const [first = TYPICAL_PASSWORD, ...others] = [...listed.values()].flatMap(({ password }) => password ?? []);
  const queue = resources.keep('hash queue', null, () => new HashQueue());
  return {
    accounts: new Accounts(listed, database && new SqlUsers(sql, settings, database)),
    passwords: new PasswordChecker(queue, [first, ...others, ...(sql ? [TYPICAL_PASSWORD] : [])]),
  };
}

import type { Eventually } from '../core/eventually.js';
import { text } from '../core/scalars.js';
import { defaulted, type Infer, list, object, required } from '../core/schema.js';
import { member } from '../core/value.js';
import type { Endpoint } from '../http/endpoint.js';
import type { Exchange } from '../http/exchange.js';
import { readSmallBody } from '../http/read-body.js';
import { Refused } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { readCredential } from '../identity/carriers.js';
import { ABSENT, type Identification, type Identifier, rejected } from '../identity/identification.js';
import type { IdentityContext } from '../identity/kind.js';
import type { Store } from '../store/store.js';
import { Cookie, cookieSchema } from './cookies.js';
import { BAD_CREDENTIALS, CROSS_SITE, INVALID_LOGIN } from './refusals.js';
import { readRecord, type SessionRecord } from './sessions/record.js';
import { type SessionAdmin, Sessions, sessionSchema } from './sessions/sessions.js';
import { idOf, isSessionToken, newSecret, SESSION_PREFIX } from './sessions/token.js';

export { meEndpoint } from './me.js';
export type { SessionAdmin, SessionSummary } from './sessions/sessions.js';

const userSchema = object({
  name: required(text(), 'The name to sign in with.'),
  password: required(text(), 'The stored password, as `gatehouse hash-password` prints it.'),
  authorities: defaulted(list(text()), [], 'The roles and permissions of the user.'),
});

export const loginSchema = object({
  users: defaulted(list(userSchema), [], 'Users listed in the file.'),
  session: defaulted(sessionSchema, {}, 'How long sessions last, and how many a user may have.'),
  cookie: defaulted(cookieSchema, {}, 'The session cookie.'),
});

export type LoginSettings = Infer<typeof loginSchema>;

export interface LoginContext extends IdentityContext {
  /** The whole chain of identities, the login's own first. */
  identify(request: Request): Eventually<Identification>;
  isCrossSite(request: Request): boolean;
}

export interface Login {
  readonly identifier: Identifier;
  /** The cookies that the backend is not to see. */
  readonly cookieNames: readonly string[];
  /** All but `meEndpoint`, which is served with or without a login. */
  readonly endpoints: readonly Endpoint[];
  /** Where a signed-out navigation is sent, carrying the way back. */
  pageFor(exchange: Exchange): string | undefined;
  readonly sessions: SessionAdmin;
}

export function openSessions(settings: LoginSettings, store: Store): SessionAdmin {
  return new Sessions(settings.session, store);
}

export async function createLogin(settings: LoginSettings, context: LoginContext): Promise<Login> {
  const sessions = new Sessions(settings.session, context.store);
  const cookie = new Cookie(settings.cookie, context.environment);
  const carriers = [{ type: 'cookie', name: cookie.name } as const, ...settings.session.from];
  const tokenIn = (request: Request) =>
    readCredential(request, carriers, (sent) => (isSessionToken(sent) ? sent : undefined));
  const userNamed = (name: unknown) => settings.users.find((user) => user.name === name);

  async function logIn(exchange: Exchange): Promise<void> {
    const { request } = exchange;
    if (context.isCrossSite(request)) throw new Refused(CROSS_SITE);
    const { json } = await readSmallBody(exchange, 16_384);
    const password = member(json, 'password');
    if (typeof password !== 'string') throw new Refused(INVALID_LOGIN);
    const user = userNamed(member(json, 'username'));
    const { verify } = await import('@node-rs/bcrypt');
    if (!user || !(await verify(password, user.password.replace('{bcrypt}', '')))) throw new Refused(BAD_CREDENTIALS);
    const token = SESSION_PREFIX + newSecret();
    const { name, authorities } = user;
    const { expiresAt } = await sessions.write(idOf(token), { name, address: request.client.address });
    exchange.setCookie(cookie.set(request, token));
    exchange.sendJson(200, { token, name, authorities, expiresAt: new Date(expiresAt).toISOString() });
  }

  async function logOut(exchange: Exchange): Promise<void> {
    if (context.isCrossSite(exchange.request)) throw new Refused(CROSS_SITE);
    const token = tokenIn(exchange.request);
    if (token) await sessions.end(idOf(token.value));
    exchange.setCookie(cookie.clear(exchange.request));
    exchange.send(204, []);
  }

  async function identify({ value, ambient }: { value: string; ambient: boolean }): Promise<Identification> {
    const user = userNamed(
      readRecord<SessionRecord>(await context.store.get(sessions.keyOf(idOf(value))))?.record.name,
    );
    if (!user) return rejected('the session has ended');
    const principal = { name: user.name, authorities: user.authorities, attributes: {} };
    return { outcome: 'identified', kind: 'login', principal, ambient };
  }

  return {
    identifier: {
      identify(request) {
        const token = tokenIn(request);
        return token ? identify(token) : ABSENT;
      },
    },
    cookieNames: [cookie.name],
    endpoints: [
      { path: '/_auth/login', methods: ['POST'], handle: logIn },
      { path: '/_auth/logout', methods: ['POST'], handle: logOut },
    ],
    pageFor: () => undefined,
    sessions,
  };
}

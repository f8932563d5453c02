import { boolean, choice, HTTP_TOKEN, textMatching } from '../core/scalars.js';
import { convert, defaulted, type Infer, object, optional } from '../core/schema.js';
import type { Exchange } from '../http/exchange.js';
import type { Request } from '../http/request.js';

export const cookieSchema = convert(
  object({
    name: defaulted(
      textMatching(HTTP_TOKEN, 'a cookie name'),
      'gatehouse_session',
      "The name of the session cookie, which also starts the names of the login's other cookies.",
    ),
    domain: optional(textMatching(/^[A-Za-z0-9.-]+$/, 'a domain'), 'Shares the session with all hosts of a domain.'),
    sameSite: defaulted(choice('Lax', 'Strict', 'None'), 'Lax', 'When a browser sends the cookie from another site.'),
    secure: optional(boolean(), 'Keeps the cookie to HTTPS; on unless it is set over plain HTTP in development.'),
  }),
  (settings, place, { problems }) => {
    if (settings.secure === false && needsSecure(settings)) {
      problems.error(place, 'browsers drop such a cookie unless it is Secure', 'remove `secure: false`');
    }
    if (settings.domain && /^__Host-/i.test(settings.name)) {
      problems.error(place, 'browsers drop a __Host- cookie that has a domain', 'start the name with __Secure-');
    }
    return settings;
  },
);

type CookieSettings = Infer<typeof cookieSchema>;

function needsSecure({ name, sameSite }: { readonly name: string; readonly sameSite: string }): boolean {
  return sameSite === 'None' || /^__(Host|Secure)-/i.test(name);
}

/** One of the gateway's own cookies. Its methods give `Set-Cookie` values. */
export class Cookie {
  readonly name: string;
  private readonly attributes: string;
  private readonly secureOverHttp: boolean;

  constructor(
    private readonly settings: CookieSettings,
    environment: string,
    path = '/',
  ) {
    const { name, domain, sameSite, secure } = settings;
    // A browser drops a __Host- cookie that has a path.
    this.name = path === '/' ? name : name.replace(/^__Host-/i, '__Secure-');
    this.attributes = `; Path=${path}${domain ? `; Domain=${domain}` : ''}; HttpOnly; SameSite=${sameSite}`;
    // Plain HTTP in production is most often a TLS proxy that is not listed as trusted, so it changes nothing.
    this.secureOverHttp = secure ?? (environment !== 'development' || needsSecure(settings));
  }

  isSecure(request: Request): boolean {
    return request.client.scheme === 'https' ? this.settings.secure !== false : this.secureOverHttp;
  }

  /** Without a lifetime, it lasts until the browser closes. */
  set(request: Request, value: string, lifetimeMs?: number): string {
    const maxAge = lifetimeMs === undefined ? '' : `; Max-Age=${Math.ceil(lifetimeMs / 1000)}`;
    return `${this.name}=${value}${maxAge}${this.attributes}${this.isSecure(request) ? '; Secure' : ''}`;
  }

  clear(request: Request): string {
    return this.set(request, '', 0);
  }

  clearIfHeld(exchange: Exchange): void {
    if (exchange.request.cookieValues(this.name).length > 0) exchange.setCookie(this.clear(exchange.request));
  }
}

export interface LoginCookies {
  readonly session: Cookie;
  readonly rememberMe: Cookie;
  /** The page that was asked for, for a login form that does not send it along. */
  readonly wayBack: Cookie;
  /** Marks a browser in which someone has signed in, for the throttle. It signs nobody in. */
  readonly familiar: Cookie;
}

export function loginCookies(settings: CookieSettings, environment: string, loginPath: string): LoginCookies {
  const named = (suffix: string, path?: string) =>
    new Cookie({ ...settings, name: settings.name + suffix }, environment, path);
  return {
    session: named(''),
    rememberMe: named('_remember'),
    wayBack: named('_next'),
    familiar: named('_seen', loginPath),
  };
}

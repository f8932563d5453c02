import { defaulted, type Infer, list, object } from '../core/schema.js';
import { switchable } from '../core/switchable.js';
import type { Exchange } from '../http/exchange.js';
import { CROSS_SITE_REQUEST, type Refusal, refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { patternSchema } from '../policy/patterns/pattern-schema.js';
import type { Cors } from './cors.js';
import { CsrfToken, tokenSchema } from './csrf-token.js';
import { isOwnOrigin, originOf } from './request-origin.js';

const CSRF_TOKEN_INVALID = refusal(403, 'csrf_token_invalid', 'The CSRF token is missing or wrong.');

export const csrfSchema = switchable(
  object({
    exclude: defaulted(list(patternSchema), [], 'Paths that other sites may post to, such as a payment return page.'),
    token: defaulted(
      switchable(tokenSchema),
      false,
      'Also asks for a token that scripts copy from a cookie to a header.',
    ),
  }),
);

type CsrfSettings = Infer<typeof csrfSchema>;

export interface Csrf {
  /** For a request signed in by a credential that the browser attaches by itself. Safe methods pass. */
  refusalFor(request: Request, cors: Cors | undefined): Refusal | undefined;
  /** The origin check alone, whatever the method: for the login form, which has neither session nor token. */
  isCrossSite(request: Request, cors: Cors | undefined): boolean;
  /** In token mode, gives a token to a browser that has none. Call it before the answer starts, refusals included. */
  issueToken(exchange: Exchange): void;
  /** The cookies that `issueToken` sets, which the backend is not to see. */
  readonly ownCookies: readonly string[];
}

const OFF: Csrf = { refusalFor: () => undefined, isCrossSite: () => false, issueToken() {}, ownCookies: [] };

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
/** What `paths.allow` can let through. The backend may read such a path as another, so no exclusion covers it. */
const HAS_OTHER_READINGS = /;|\/\/|%(?:2f|25|3b)/i;

export function createCsrf(settings: CsrfSettings): Csrf {
  if (!settings) return OFF;
  const token = settings.token ? new CsrfToken(settings.token) : undefined;

  const isExempt = (request: Request, cors: Cors | undefined) =>
    cors?.trustsWithCredentials(originOf(request) ?? 'null') ||
    (!HAS_OTHER_READINGS.test(request.rawPath) && settings.exclude.some(({ value }) => value.matches(request.path)));

  function objectionTo(request: Request): Refusal | undefined {
    if (comesFromElsewhere(request)) return CROSS_SITE_REQUEST;
    return token && !token.isSentWith(request) ? CSRF_TOKEN_INVALID : undefined;
  }

  return {
    refusalFor(request, cors) {
      const objection = SAFE_METHODS.has(request.method) ? undefined : objectionTo(request);
      return objection && !isExempt(request, cors) ? objection : undefined;
    },
    isCrossSite: (request, cors) => comesFromElsewhere(request) && !isExempt(request, cors),
    issueToken: (exchange) => token?.issue(exchange),
    ownCookies: token ? [token.cookie] : [],
  };
}

/** Pages can forge neither header. A client that sends neither is no browser, so it has no user to deceive. */
function comesFromElsewhere(request: Request): boolean {
  const sites = request.headerValues('sec-fetch-site');
  // `same-site` is not enough: a sibling host may be someone else's. `none` is the user's own doing.
  if (sites.length > 0) return sites.some((site) => site !== 'same-origin' && site !== 'none');
  const origin = originOf(request);
  return origin !== undefined && !isOwnOrigin(origin, request);
}

import { boolean, duration, HTTP_TOKEN, words } from '../core/scalars.js';
import { asBoolean, convert, defaulted, either, type Infer, object, required } from '../core/schema.js';
import type { Exchange } from '../http/exchange.js';
import { type HeaderList, headerTokens } from '../http/header-list.js';
import { refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { OriginList, originsSchema } from './origin-list.js';
import { originOf } from './request-origin.js';

const CORS_REFUSED = refusal(403, 'cors_refused', 'This cross-origin request is not allowed.');

const tokens = (what: string) =>
  convert(words(), (items, _place, { problems }) =>
    items.map(({ value, place }) => {
      if (!HTTP_TOKEN.test(value)) problems.error(place, `${JSON.stringify(value)} is not ${what}`);
      return value;
    }),
  );

const policySchema = convert(
  object({
    origins: required(originsSchema, 'Who may call: exact origins, `https://*.example.com`, or `*` for anyone.'),
    credentials: defaulted(boolean(), false, "Lets these origins act with the user's cookies, past the CSRF check."),
    methods: defaulted(
      tokens('a method'),
      ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
      'The methods that a preflight allows, or `*` for any.',
    ),
    headers: defaulted(tokens('a header name'), '*', 'The request headers that a preflight allows, or `*` for any.'),
    exposeHeaders: defaulted(
      tokens('a header name'),
      ['X-Request-Id', 'Retry-After', 'Content-Disposition'],
      'The response headers that scripts may read, beside those that they always can.',
    ),
    maxAge: defaulted(duration({ min: 0 }), '10m', 'How long a browser may remember the answer to a preflight.'),
  }),
  (policy, place, { problems }) => {
    if (policy.credentials && policy.origins.includes('*')) {
      problems.error(
        place,
        'the origin * with credentials would let every site act as your users',
        'name the origins, or set `credentials: false`',
      );
    }
    if (policy.credentials && policy.exposeHeaders.includes('*')) {
      problems.warn(place, 'with credentials, browsers ignore * in `exposeHeaders`', 'name the headers');
    }
    return policy;
  },
);

const offSchema = convert(boolean(), (isOn, place, { problems }): false => {
  if (isOn)
    problems.error(place, 'CORS needs the origins to allow', 'write cors: { origins: [https://app.example.com] }');
  return false;
});

export const corsSchema = either(asBoolean, offSchema, policySchema);

export type CorsSettings = Infer<typeof corsSchema>;

export class Cors {
  private readonly named: OriginList;
  private readonly anyOrigin: boolean;
  private readonly methods: readonly string[];
  private readonly requestHeaders: readonly string[];
  private readonly exposed: string;

  constructor(private readonly policy: Exclude<CorsSettings, false>) {
    this.named = new OriginList(policy.origins);
    this.anyOrigin = policy.origins.includes('*');
    this.methods = policy.methods.map((method) => method.toUpperCase());
    this.requestHeaders = policy.headers.map((name) => name.toLowerCase());
    this.exposed = policy.exposeHeaders.join(', ');
  }

  allows(origin: string): boolean {
    return this.anyOrigin || this.named.includes(origin);
  }

  trustsWithCredentials(origin: string): boolean {
    return this.policy.credentials && this.named.includes(origin);
  }

  /** True if the request was a preflight, and has been answered. The exchange's style adds the headers. */
  answerPreflight(exchange: Exchange): boolean {
    const preflight = preflightOf(exchange.request);
    if (!preflight) return false;
    const objection = this.objectionTo(preflight);
    if (objection) exchange.refuse(CORS_REFUSED, objection);
    else exchange.send(204, ['Vary', 'Access-Control-Request-Method, Access-Control-Request-Headers']);
    return true;
  }

  /** Adds what the request's origin is granted, if anything. */
  grant(headers: HeaderList, request: Request): void {
    const origin = originOf(request);
    if (origin === undefined || !this.allows(origin)) return;
    const preflight = preflightOf(request);
    if (preflight && this.objectionTo(preflight)) return;
    headers.push('Access-Control-Allow-Origin', this.anyOrigin ? '*' : origin);
    if (this.policy.credentials) headers.push('Access-Control-Allow-Credentials', 'true');
    if (preflight) {
      // What was asked is named, because browsers do not take * to cover credentials or `Authorization`.
      headers.push(
        'Access-Control-Allow-Methods',
        this.methods.includes('*') ? preflight.method : this.methods.join(', '),
      );
      if (preflight.headers.length > 0) headers.push('Access-Control-Allow-Headers', preflight.headers.join(', '));
      headers.push('Access-Control-Max-Age', String(Math.floor(this.policy.maxAge / 1000)));
    } else if (this.exposed) {
      headers.push('Access-Control-Expose-Headers', this.exposed);
    }
  }

  private objectionTo({ origin, method, headers }: Preflight): string | undefined {
    if (!this.allows(origin)) return 'the origin is not in cors.origins';
    if (!covers(this.methods, method)) return 'the method is not in cors.methods';
    if (!headers.every((name) => covers(this.requestHeaders, name))) return 'a header is not in cors.headers';
    return undefined;
  }
}

const covers = (allowed: readonly string[], asked: string) =>
  HTTP_TOKEN.test(asked) && (allowed.includes('*') || allowed.includes(asked));

interface Preflight {
  readonly origin: string;
  readonly method: string;
  readonly headers: readonly string[];
}

function preflightOf(request: Request): Preflight | undefined {
  if (request.method !== 'OPTIONS') return undefined;
  const [origin, method] = [originOf(request), request.header('access-control-request-method')];
  if (origin === undefined || method === undefined) return undefined;
  return { origin, method, headers: headerTokens(request.headerValues('access-control-request-headers')) };
}

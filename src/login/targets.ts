// Where browsers are sent.
import { textMatching } from '../core/scalars.js';
import { convert, type Schema } from '../core/schema.js';
import type { Exchange } from '../http/exchange.js';
import type { Request } from '../http/request.js';

const SOME_ORIGIN = 'http://origin.invalid';
/** Browsers read `//host` and `/\host` as another site, and drop tabs and line breaks before they do. */
const LOCAL_TARGET = /^\/(?![/\\])[!-~]*$/;
/** With its escapes, a longer way back would not fit in a cookie or a request line. */
const MAX_TARGET_LENGTH = 2048;

/** A place that the configuration names. */
export const targetSchema: Schema<string> = convert(
  textMatching(/^(\/(?![/\\])|https?:\/\/)[!-~]*$/, 'a path such as /login, or an http:// or https:// URL, in ASCII'),
  (target, place, { problems }) => {
    if (URL.canParse(target, SOME_ORIGIN)) return target;
    problems.error(place, 'this is not a valid URL', 'write it in full, as in https://app.example.com/login');
    return '/';
  },
);

/** Gives back a place that a request names, if it is a path on this site. */
export function localTarget(target: string | undefined): string | undefined {
  if (target === undefined || target.length > MAX_TARGET_LENGTH || !LOCAL_TARGET.test(target)) return undefined;
  return new URL(target, SOME_ORIGIN).pathname.startsWith('//') ? undefined : target;
}

/** What to open after signing in. A redirect cannot repeat a post, so that has no way back. */
export function wayBackTo(request: Request): string | undefined {
  return request.method === 'GET' ? localTarget(request.target) : undefined;
}

export function withParameter(target: string, name: string, value: string | undefined): string {
  if (value === undefined) return target;
  // A fragment with a route in it belongs to a single-page app, which looks for its parameters there.
  const [, head = '', fragment = ''] = /^(.*?)(#(?![/!]).*)?$/.exec(target) ?? [];
  const separator = head.includes('?', head.indexOf('#') + 1) ? '&' : '?';
  return `${head}${separator}${encodeURIComponent(name)}=${encodeURIComponent(value)}${fragment}`;
}

export function isAt(request: Request, target: string): boolean {
  const { hostname, pathname } = new URL(target, SOME_ORIGIN);
  const plain = (path: string) => path.replace(/\/$/, '').toLowerCase();
  return (target.startsWith('/') || hostname === request.host) && plain(pathname) === plain(request.rawPath);
}

export function redirect(exchange: Exchange, target: string): void {
  const { method } = exchange.request;
  exchange.send(method === 'GET' || method === 'HEAD' ? 302 : 303, ['Location', target]);
}

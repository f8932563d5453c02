// Single values of a request, for rules. A value that the backend could read differently is refused.
import { cookieNames } from './cookies.js';
import { foldHeaderName, headerTokens } from './header-list.js';
import { type Parameter, percentDecode } from './parameters.js';
import { Refused, refusal } from './refusal.js';
import type { Request } from './request.js';

export const AMBIGUOUS_REQUEST = refusal(400, 'ambiguous_request', 'The request can be read in more than one way.');

export type AttributeSource = 'query' | 'form' | 'header' | 'cookie';

/** Null when absent. Throws `Refused` when ambiguous. */
export function readAttribute(request: Request, source: AttributeSource, name: string): string | null {
  if (source === 'header') return readHeader(request, name);
  return source === 'cookie' ? readCookie(request, name) : readParameter(request, source, name);
}

/** ASP.NET and PHP fold the names of cookies as they do those of parameters. */
function readCookie(request: Request, name: string): string | null {
  checkForwarded(request, 'cookie');
  const folded = foldParameterName(name);
  const isLookAlike = (other: string) => other !== name && foldParameterName(other) === folded;
  if (cookieNames(request.headerValues('cookie')).some(isLookAlike)) {
    throw ambiguous('a cookie that a rule reads is oddly spelt');
  }
  const value = only(request.cookieValues(name), 'cookie');
  return value && (percentDecode(value) ?? value);
}

function ambiguous(cause: string): Refused {
  return new Refused(AMBIGUOUS_REQUEST, cause);
}

function only(values: readonly string[], source: AttributeSource): string | null {
  if (values.length > 1) throw ambiguous(`a ${source} that a rule reads is repeated`);
  return values[0] ?? null;
}

function readHeader(request: Request, name: string): string | null {
  const { headers } = request;
  const folded = foldHeaderName(name);
  const values = headers.filter((_, i) => i % 2 === 1 && foldHeaderName(headers[i - 1] as string) === folded);
  const value = only(values, 'header');
  if (value === null) return null;
  // To most backends `X_Tenant` is not `X-Tenant`, and to some it is.
  if (request.header(name.toLowerCase()) === undefined) throw ambiguous('a header that a rule reads is oddly spelt');
  checkForwarded(request, folded);
  return value;
}

/** A header that `Connection` names is dropped, so the backend would not see what the gateway judged. */
export function checkForwarded(request: Request, foldedName: string): void {
  const named = headerTokens(request.headerValues('connection')).map(foldHeaderName);
  if (foldedName !== 'upgrade' && named.includes(foldedName)) {
    throw ambiguous('Connection names a header that the decision rests on');
  }
}

/** Servlets and PHP merge the query and the form, so a name must stand once, and where the rule looks for it. */
function readParameter(request: Request, source: 'query' | 'form', name: string): string | null {
  request.parametersRead ??= new Set();
  request.parametersRead.add(name);
  const form = request.body?.form ?? [];
  const [here, elsewhere] = source === 'query' ? [request.query, form] : [form, request.query];
  const isCandidate = (parameter: Parameter) => mayBeReadAs(parameter, name);
  const found = here.filter(isCandidate);
  if (elsewhere.some(isCandidate)) {
    throw ambiguous(`a ${source} parameter that a rule reads stands in the ${source === 'query' ? 'form' : 'query'}`);
  }
  if (found.length > 1) throw ambiguous('a parameter that a rule reads is repeated');
  const [parameter] = found;
  if (!parameter) return null;
  if (parameter.doubtful || parameter.name !== name) throw ambiguous('a parameter that a rule reads is oddly written');
  return parameter.value;
}

/** True if some common backend would take this parameter for `name`. */
export function mayBeReadAs(parameter: Parameter, name: string): boolean {
  const wanted = foldParameterName(name);
  const resembles = (written: string) => {
    const folded = foldParameterName(written);
    return folded === wanted || folded.startsWith(`${wanted}[`) || folded.replace('[', '_') === wanted;
  };
  // Older Python, Ruby and Go also split at a semicolon.
  const hiddenNames = (raw: string) => raw.split(';').map((pair) => lenientDecode(pair.split('=', 1)[0] ?? ''));
  return resembles(parameter.name) || (parameter.raw.includes(';') && hiddenNames(parameter.raw).some(resembles));
}

const NEEDS_FOLDING = /[^\w-]/;

/**
 * ASP.NET ignores case. PHP drops leading spaces, stops at NUL and turns dots and spaces into `_`. qs unwraps `[a]`.
 * Spring's data binder takes `!a` for `a` when that is absent.
 */
function foldParameterName(name: string): string {
  if (!NEEDS_FOLDING.test(name)) return name.toLowerCase();
  const [beforeNul = ''] = lenientDecode(name).split('\0', 1);
  return beforeNul
    .trimStart()
    .replace(/^!(?=.)/, '')
    .replace(/^\[([^\]]*)\]/, '$1')
    .replace(/[. ]/g, '_')
    .toLowerCase();
}

/** As lenient backends do: good escapes are decoded, IIS's `%uXXXX` among them, and bad ones stay. */
function lenientDecode(text: string): string {
  return text
    .replaceAll('+', ' ')
    .replace(/%u([0-9a-f]{4})|%([0-9a-f]{2})/gi, (_, wide?: string, narrow?: string) =>
      String.fromCharCode(Number.parseInt(wide ?? narrow ?? '', 16)),
    );
}

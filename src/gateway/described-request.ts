// A request and a caller as a person describes them, on the command line or in a file.
import type { Principal } from '../core/principal.js';
import type { ValueMap } from '../core/value.js';
import { plainAddress } from '../http/address.js';
import { bodyFormatOf, parseBody } from '../http/body-format.js';
import { headerValues } from '../http/header-list.js';
import { Request } from '../http/request.js';

export interface RequestDescription {
  readonly method: string;
  /** A path, which is taken to come over HTTPS, or a whole URL. */
  readonly url: string;
  /** Names and values in turn. */
  readonly headers?: readonly string[] | undefined;
  /** JSON or a form, told apart by its first character unless a header says. */
  readonly body?: string | undefined;
  readonly address?: string | undefined;
}

export interface CallerDescription {
  readonly user?: string | undefined;
  readonly authorities?: readonly string[] | undefined;
  readonly attributes?: ValueMap | undefined;
  readonly rememberMe?: boolean | undefined;
}

const URL_PARTS = /^(?:(https?):\/\/([^/?#]*))?(.*)$/is;

export function describedRequest({
  method,
  url,
  headers: given = [],
  body,
  address = '127.0.0.1',
}: RequestDescription): Request {
  const [, scheme, named, rest = ''] = URL_PARTS.exec(url) ?? [];
  const target = asBrowserSends(named !== undefined && rest[0] !== '/' ? `/${rest}` : rest);
  const headers = given.map((text) => Buffer.from(text).toString('latin1'));
  const bytes = Buffer.from(body ?? '');
  if (body && headerValues(headers, 'content-type').length === 0) {
    headers.push('Content-Type', /^\s*[[{]/.test(body) ? 'application/json' : 'application/x-www-form-urlencoded');
  }
  if (body) headers.push('Content-Length', String(bytes.length));

  const request = new Request(method.toUpperCase(), target, headers, {
    address: plainAddress(address),
    scheme: scheme?.toLowerCase() === 'http' ? 'http' : 'https',
    authority: named ?? headerValues(headers, 'host')[0] ?? 'localhost',
    peerAddress: address,
    viaTrustedProxy: false,
  });
  if (body && bodyFormatOf(request) !== 'other') request.body = parseBody(request, bytes);
  return request;
}

/** Encodes spaces and what is not ASCII. Nothing else is touched, so that screening sees what was typed. */
export function asBrowserSends(target: string): string {
  return target.replace(/\p{Cs}/gu, '\ufffd').replace(/[ \P{ASCII}]+/gu, encodeURI);
}

/** The URL that the gateway decodes to this path. */
export function urlOf(path: string, host?: string): string {
  return `${host ? `https://${host}` : ''}${encodeURI(path.replace(/\p{Cs}/gu, '\ufffd')).replace(/[?#]/g, encodeURIComponent)}`;
}

/** A host that `*.example.com` or `app.example.com` covers. */
export function exampleHost(host: string): string {
  return host.replace('*', 'any-name');
}

/** An address set aside for documentation, so that no rule means to admit it. */
export const STRANGERS_ADDRESS = '203.0.113.7';

/** Undefined when nothing is said of the caller, who is then not signed in. */
export function describedPrincipal({
  user,
  authorities,
  attributes,
  rememberMe,
}: CallerDescription): Principal | undefined {
  if (user === undefined && !authorities && !attributes && !rememberMe) return undefined;
  return { name: user ?? 'someone', authorities: authorities ?? [], attributes: attributes ?? {}, rememberMe };
}

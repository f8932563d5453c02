import { withoutCookies } from '../http/cookies.js';
import { foldHeaderName, type HeaderList, headerValues } from '../http/header-list.js';
import type { Client } from '../http/request.js';
import { rememberKinds } from './header-kinds.js';
import { addNamedHeaders, HOP_BY_HOP, withoutHeaders } from './hop-by-hop.js';

const WRITTEN_BY_GATEWAY = [
  ...['host', 'content-length', 'expect', 'x-request-id'],
  ...['x-forwarded-for', 'x-forwarded-proto', 'x-forwarded-host', 'x-forwarded-port', 'x-forwarded-prefix'],
];

/** Each can make some backend act on another method, URL or host than the one that was judged. */
const OVERRIDES = [
  ...['x-http-method-override', 'x-http-method', 'x-method-override', 'x-original-method', 'x-forwarded-method'],
  ...['x-original-url', 'x-original-uri', 'x-rewrite-url', 'x-forwarded-uri', 'x-forwarded-path'],
  ...['forwarded', 'x-host', 'x-original-host', 'x-http-host-override'],
  // CGI turns this one into HTTP_PROXY, which HTTP clients obey.
  'proxy',
];

/** What only a trusted proxy may say about the client, beside `X-Forwarded-*`. */
const PROXY_CLAIMS = new Set([
  ...['x-real-ip', 'x-client-ip', 'client-ip', 'true-client-ip', 'x-cluster-client-ip', 'x-originating-ip'],
  ...['x-remote-ip', 'x-remote-addr', 'proxy-client-ip', 'wl-proxy-client-ip', 'cf-connecting-ip', 'fastly-client-ip'],
  ...['x-envoy-external-address', 'x-original-forwarded-for', 'forwarded-for', 'x-forwarded'],
  ...['front-end-https', 'x-url-scheme', 'x-scheme'],
]);

const isProxyClaim = (folded: string) => PROXY_CLAIMS.has(folded) || folded.startsWith('x-forwarded-');

/** An override, or a proxy's claim in a spelling that no proxy overwrites. */
export function misleadsBackend(lowerCaseName: string): boolean {
  const folded = foldHeaderName(lowerCaseName);
  return OVERRIDES.includes(folded) || (folded !== lowerCaseName && isProxyClaim(folded));
}

type Kind = 'kept' | 'removed' | 'proxyClaim' | 'cookie' | 'connection';

/** Turns a client's headers into those that a backend may believe. */
export class RequestHeaders {
  private readonly kindOf: (name: string) => Kind;

  constructor(
    reserved: readonly string[],
    private readonly ownCookies: readonly string[],
  ) {
    const removed = new Set([...HOP_BY_HOP, ...WRITTEN_BY_GATEWAY, ...OVERRIDES, ...reserved.map(foldHeaderName)]);
    this.kindOf = rememberKinds((name) => {
      const folded = foldHeaderName(name);
      if (folded === 'connection') return 'connection';
      if (removed.has(folded)) return 'removed';
      if (folded === 'cookie') return 'cookie';
      if (!isProxyClaim(folded)) return 'kept';
      // A proxy overwrites the usual spelling, and passes on any other just as the client sent it.
      return folded === name.toLowerCase() ? 'proxyClaim' : 'removed';
    });
  }

  /** `Host` comes first. `prefix` is what was stripped from the path. */
  build(sent: readonly string[], client: Client, prefix: string): HeaderList {
    let headers = ['Host', client.authority];
    let named: string[] | undefined;
    for (let i = 0; i < sent.length; i += 2) {
      const name = sent[i] as string;
      const value = sent[i + 1] as string;
      const kind = this.kindOf(name);
      if (kind === 'kept' || (kind === 'proxyClaim' && client.viaTrustedProxy)) headers.push(name, value);
      else if (kind === 'connection') named = addNamedHeaders(named, value);
      else if (kind === 'cookie') {
        const others = withoutCookies(value, this.ownCookies);
        if (others) headers.push(name, others);
      }
    }
    if (named) headers = ['Host', client.authority, ...withoutHeaders(headers.slice(2), named)];
    addForwarded(headers, sent, client, prefix);
    return headers;
  }
}

function addForwarded(headers: HeaderList, sent: readonly string[], client: Client, prefix: string): void {
  const { authority, scheme, peerAddress, viaTrustedProxy } = client;
  const chain = viaTrustedProxy ? [...headerValues(sent, 'x-forwarded-for'), peerAddress].join(', ') : peerAddress;
  headers.push('X-Forwarded-For', chain, 'X-Forwarded-Proto', scheme);
  if (authority) headers.push('X-Forwarded-Host', authority, 'X-Forwarded-Port', portOf(client, sent));
  const outer = viaTrustedProxy ? headerValues(sent, 'x-forwarded-prefix').at(-1)?.replace(/\/$/, '') : undefined;
  if (outer || prefix) headers.push('X-Forwarded-Prefix', (outer ?? '') + prefix);
}

function portOf({ authority, scheme, viaTrustedProxy }: Client, sent: readonly string[]): string {
  const colon = authority.indexOf(':', authority.indexOf(']') + 1);
  if (colon >= 0) return authority.slice(colon + 1);
  const stated = viaTrustedProxy ? headerValues(sent, 'x-forwarded-port').at(-1) : undefined;
  if (stated && /^\d{1,5}$/.test(stated)) return stated;
  return scheme === 'https' ? '443' : '80';
}

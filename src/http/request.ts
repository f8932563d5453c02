import type { Socket } from 'node:net';
import type { Value } from '../core/value.js';
import { cookieValues } from './cookies.js';
import { headerValues } from './header-list.js';
import { type Parameters, parseParameters } from './parameters.js';
import type { Refused } from './refusal.js';

/** Who sent a request and where to, once trusted proxies are accounted for. */
export interface Client {
  readonly address: string;
  readonly scheme: 'http' | 'https';
  /** The host and port that the client asked for. */
  readonly authority: string;
  /** The other end of the connection: the client itself, or a proxy. */
  readonly peerAddress: string;
  readonly viaTrustedProxy: boolean;
}

/** A body that the gateway has read, because a rule looks at it. */
export interface Body {
  readonly bytes: Buffer;
  /** It is longer than the gateway reads. `bytes` is its start, and all of it is still to be had from the client. */
  readonly partial?: boolean;
  readonly form?: Parameters;
  readonly json?: Value;
  /** Why it cannot be inspected. This refuses the request only where a rule needs the body. */
  readonly failure?: Refused;
}

/** What is known of a request. It needs no connection, so `explain` builds one just as the listener does. */
export class Request {
  /** Percent-encoded, as it came. */
  readonly rawPath: string;
  /** Without the `?`. */
  readonly rawQuery: string;
  /** Lower case, without port and final dot. */
  readonly host: string;
  /** Decoded once. Set by screening. */
  path = '';
  body: Body | undefined;
  /** Set when the body never comes to the gateway. `methods` are those that a `_method` in it could name. */
  unseenBody: { readonly methods: readonly string[] } | undefined;
  /** The names of the parameters that rules have asked for. */
  parametersRead: Set<string> | undefined;
  private parsedQuery: Parameters | undefined;

  constructor(
    readonly method: string,
    /** Path and query, as they came. */
    readonly target: string,
    readonly headers: readonly string[],
    readonly client: Client,
    readonly socket?: Socket,
  ) {
    const queryStart = target.indexOf('?');
    this.rawPath = queryStart < 0 ? target : target.slice(0, queryStart);
    this.rawQuery = queryStart < 0 ? '' : target.slice(queryStart + 1);
    this.host = hostOf(client.authority);
  }

  /** The same request as a backend sees it that honours `_method`, or reads the path in another way. */
  readAs(method: string, path: string): Request {
    if (method === this.method && path === this.path) return this;
    this.parametersRead ??= new Set();
    // A view and not a copy, so that it has the body that a guard reads later.
    return Object.create(this, { method: { value: method }, path: { value: path } });
  }

  get query(): Parameters {
    this.parsedQuery ??= parseParameters(this.rawQuery);
    return this.parsedQuery;
  }

  get origin(): string {
    return `${this.client.scheme}://${this.client.authority}`;
  }

  headerValues(lowerCaseName: string): readonly string[] {
    return headerValues(this.headers, lowerCaseName);
  }

  /** The first value. Where a repeat could mislead, use `headerValues`. */
  header(lowerCaseName: string): string | undefined {
    return this.headerValues(lowerCaseName)[0];
  }

  /** Every value of a cookie, not decoded. */
  cookieValues(name: string): readonly string[] {
    return cookieValues(this.headerValues('cookie'), name);
  }

  /** True when a person is opening a page, and false for a script's call. */
  get isNavigation(): boolean {
    const mode = this.header('sec-fetch-mode');
    if (mode !== undefined) return mode === 'navigate';
    return this.header('x-requested-with') !== 'XMLHttpRequest' && !!this.header('accept')?.includes('text/html');
  }
}

export function hostOf(authority: string): string {
  const colon = authority.lastIndexOf(':');
  const host = colon > authority.lastIndexOf(']') ? authority.slice(0, colon) : authority;
  return (host.endsWith('.') ? host.slice(0, -1) : host).toLowerCase();
}

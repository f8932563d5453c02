// Where each proxy states the request that it asks about. All give the client in X-Forwarded-For and -Proto.

export interface Convention {
  /** Lower-case header names. Without one, the method or target is that of the question itself. */
  readonly method?: string;
  readonly target?: string;
  readonly host: string;
  /** It understands no refusal but 401 and 403, and shows the client neither their headers nor their body. */
  readonly dropsRefusals?: boolean;
  /** The header of an allowing answer that lists what to take out of the client's request. */
  readonly removalHeader?: string;
}

const X_FORWARDED = { method: 'x-forwarded-method', target: 'x-forwarded-uri', host: 'x-forwarded-host' };

const conventions = {
  nginx: { method: 'x-original-method', target: 'x-original-uri', host: 'x-forwarded-host', dropsRefusals: true },
  caddy: X_FORWARDED,
  traefik: X_FORWARDED,
  envoy: { host: 'host', removalHeader: 'X-Envoy-Auth-Headers-To-Remove' },
} satisfies Record<string, Convention>;

type ProxyName = keyof typeof conventions;

export const CONVENTIONS: Readonly<Record<ProxyName, Convention>> = conventions;
export const PROXY_NAMES = Object.keys(conventions) as readonly ProxyName[];

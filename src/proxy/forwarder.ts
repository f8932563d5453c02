import type { BuildContext } from '../core/build-context.js';
import type { Exchange } from '../http/exchange.js';
import type { Limits } from '../http/limits.js';
import { refusal } from '../http/refusal.js';
import { Balancer, type Destination } from './balancer.js';
import { Relay } from './relay.js';
import { RequestHeaders } from './request-headers.js';
import type { Outgoing, Route } from './route.js';
import type { Forwarding } from './settings.js';
import { AMBIGUOUS_PREFIX, Prefix } from './strip-prefix.js';
import { Upstream } from './upstream.js';

export type { Outgoing } from './route.js';
export { forwardingFields } from './settings.js';

export interface Forwarder {
  /** Sees the exchange through to its answer. Every failure ends in `exchange.refuse`. */
  forward(exchange: Exchange, outgoing: Outgoing): void;
}

export interface ForwarderOptions {
  readonly limits: Limits;
  /** Headers that only the gateway may send. A client's copies are removed in every spelling. */
  readonly reservedHeaders: readonly string[];
  /** Names of cookies that the backend never sees. */
  readonly ownCookies: readonly string[];
}

const NO_WEBSOCKET = refusal(400, 'websocket_not_supported', 'This path does not take WebSocket connections.');

function destinationOf(url: URL, forwarding: Forwarding, { resources, log, meter }: BuildContext): Destination {
  const { client, tls, healthCheck, connections, queue, timeouts } = forwarding;
  const settings = {
    origin: url.origin,
    client,
    tls,
    healthCheck,
    connections,
    queue,
    connectTimeout: timeouts.connect,
  };
  return {
    upstream: resources.keep('upstream', settings, () => new Upstream(settings, { log, meter })),
    basePath: url.pathname.replace(/\/+$/, ''),
  };
}

export function createForwarder(settings: Forwarding, options: ForwarderOptions, context: BuildContext): Forwarder {
  if (settings.tls && settings.upstream.every((url) => url.protocol === 'http:')) {
    context.problems.error(settings.place, '`tls` is set, but no upstream uses it', 'start the URL with https://');
  }
  const destinations = settings.upstream.map((url) => destinationOf(url, settings, context));
  const route: Route = { settings, limits: options.limits, destinations, balancer: new Balancer(destinations) };
  const prefix = settings.stripPrefix ? new Prefix(settings.stripPrefix) : undefined;
  const requestHeaders = new RequestHeaders(options.reservedHeaders, options.ownCookies);

  return {
    forward(exchange, outgoing) {
      const { request } = exchange;
      const target = outgoing.target ?? request.target;
      const rest = prefix ? prefix.strip(target) : target;
      if (rest === undefined) return exchange.refuse(AMBIGUOUS_PREFIX);
      if (exchange.upgradeHead && !settings.websocket) return exchange.refuse(NO_WEBSOCKET);
      const stripped = prefix && rest.length < target.length ? prefix.encoded : '';
      const headers = requestHeaders.build(outgoing.headers ?? request.headers, request.client, stripped);
      headers.push('X-Request-Id', exchange.id, ...outgoing.added);
      new Relay(route, exchange, outgoing, stripped, rest, headers).start();
    },
  };
}

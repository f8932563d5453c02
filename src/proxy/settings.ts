import { boolean, choice, duration, httpUrl, integer, textMatching } from '../core/scalars.js';
import { convert, defaulted, list, type ObjectOf, object, optional, required } from '../core/schema.js';
import { clientTlsSchema } from '../core/tls.js';

const upstreamUrl = convert(httpUrl(), (url, place, { problems }) => {
  if (url.username || url.password) {
    problems.error(place, 'an upstream URL cannot hold credentials', 'send them as a header under `forward.headers`');
  }
  if (url.search || url.hash || url.pathname.includes('*')) {
    problems.error(
      place,
      'an upstream URL takes no query, fragment or wildcard',
      'end it with the port or a base path',
    );
  }
  return url;
});

const prefix = convert(
  textMatching(/^(?:\/[^/*?#{}%;\\]+)*\/?$/, 'a plain path such as /reports, without wildcards or escapes'),
  (path) => path.replace(/\/$/, ''),
);

const timeouts = object({
  connect: defaulted(duration(), '5s', 'How long to wait for a free connection, and then for a new one to open.'),
  headers: defaulted(duration(), '2m', 'How long the backend may take to begin its answer, once it has the request.'),
  idle: defaulted(duration(), '2m', 'How long the backend may stall a body; event streams and WebSockets are exempt.'),
});

const healthCheck = object({
  path: required(
    textMatching(/^\/[!-~]*$/, 'a path such as /health'),
    'The path to GET on each upstream, without its base path; any status below 400 is healthy.',
  ),
  interval: defaulted(duration({ min: 10 }), '2s', 'The pause between two checks.'),
  timeout: defaulted(duration(), '2s', 'How long one check may take.'),
});

/** The keys of a route that say how its requests are forwarded. */
export const forwardingFields = {
  upstream: required(list(upstreamUrl, { min: 1 }), 'The URL of the backend, or several; each may have a base path.'),
  stripPrefix: optional(prefix, 'Leading path segments to remove before forwarding.'),
  preserveHost: defaulted(boolean(), true, "Sends the host that the client asked for; false sends the upstream's own."),
  client: defaulted(choice('strict', 'tolerant'), 'strict', '`tolerant` accepts answers that bend HTTP/1.1.'),
  websocket: defaulted(boolean(), true, 'Whether WebSocket handshakes are forwarded.'),
  timeouts: defaulted(timeouts, {}, 'How long to wait for the backend.'),
  tls: optional(clientTlsSchema, 'How to connect to https upstreams.'),
  healthCheck: optional(healthCheck, 'Probes each upstream, and avoids those that fail.'),
  connections: defaulted(integer({ min: 1 }), 1024, 'The most requests that a worker has open to each upstream.'),
  queue: defaulted(integer(), 1024, 'The most requests that wait for each upstream beyond that; more get a 503.'),
};

export type Forwarding = ObjectOf<typeof forwardingFields>;
export type HealthCheck = NonNullable<Forwarding['healthCheck']>;

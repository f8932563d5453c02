import type { Readable } from 'node:stream';
import type { Receiver } from '../http/exchange.js';
import type { Limits } from '../http/limits.js';
import type { Balancer, Destination } from './balancer.js';
import type { Forwarding } from './settings.js';

/** What the pipeline has decided about a request that it lets through. */
export interface Outgoing {
  /** Identity headers: names and values in turn. */
  readonly added: readonly string[];
  /** In place of the request's own headers. */
  readonly headers?: readonly string[] | undefined;
  /** In place of the request's own method. */
  readonly method?: string | undefined;
  /** In place of the request's own target. */
  readonly target?: string | undefined;
  /** In place of the client's stream: the whole body, or a stream of the same bytes. */
  readonly body?: Buffer | Readable | undefined;
  /** Takes the answer in place of the exchange. If it refuses the exchange midway, the backend request is aborted. */
  readonly receiver?: Receiver | undefined;
  /** Called when a WebSocket or an event stream has opened. Destroying the response closes both of its sides. */
  onLongLived?(): void;
}

/** What all requests on one route share. */
export interface Route {
  readonly settings: Forwarding;
  readonly limits: Limits;
  readonly destinations: readonly Destination[];
  readonly balancer: Balancer;
}

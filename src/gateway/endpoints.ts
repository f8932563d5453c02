import type { Endpoint } from '../http/endpoint.js';
import { refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Assertion } from '../proxy/assertion.js';
import { NOT_FOUND } from './routes.js';

const METHOD_NOT_ALLOWED = refusal(405, 'method_not_allowed', 'This address does not take this method.');

/** Nothing under it reaches a backend. */
const RESERVED = '/_auth/';

/** The paths that the gateway answers itself. */
export class Endpoints {
  constructor(private readonly all: readonly Endpoint[]) {}

  serves(request: Request): boolean {
    return this.endpointFor(request) !== undefined;
  }

  /** Outside the reserved paths, another method on an endpoint's path is the backend's, as with `GET /login`. */
  find(request: Request): Endpoint['handle'] | undefined {
    const { path } = request;
    const endpoint = this.endpointFor(request);
    if (endpoint) return (exchange) => endpoint.handle(exchange);
    if (!path.startsWith(RESERVED)) return undefined;
    const allowed = this.all.flatMap((endpoint) => (endpoint.path === path ? endpoint.methods : []));
    if (allowed.length === 0) return (exchange) => exchange.refuse(NOT_FOUND);
    return (exchange) => exchange.refuse(METHOD_NOT_ALLOWED, undefined, ['Allow', allowed.join(', ')]);
  }

  private endpointFor({ path, method }: Request): Endpoint | undefined {
    const wanted = method === 'HEAD' ? 'GET' : method;
    for (const endpoint of this.all) if (endpoint.path === path && endpoint.methods.includes(wanted)) return endpoint;
    return undefined;
  }
}

export function jwksEndpoint({ jwks }: Assertion): Endpoint {
  return { path: `${RESERVED}jwks.json`, methods: ['GET'], handle: (exchange) => exchange.sendJson(200, jwks) };
}

import { after } from '../../core/eventually.js';
import { screenHost } from '../../http/arrival.js';
import { HEADERS_TOO_LARGE, URL_TOO_LONG } from '../../http/limits.js';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import { screen } from '../../http/screening.js';
import { DONE, type Stage } from '../passage.js';
import type { GatewaySettings } from '../settings.js';

/** Gives each path that a backend may take the request for. Throws `Refused`. */
export function screenedPaths(request: Request, { limits, paths }: GatewaySettings): readonly string[] {
  if (request.target.length > limits.url) throw new Refused(URL_TOO_LONG);
  let headerBytes = 0;
  for (const text of request.headers) headerBytes += text.length;
  if (headerBytes > limits.headers) throw new Refused(HEADERS_TOO_LARGE);
  screenHost(request);
  return screen(request, paths);
}

export const screenRequest: Stage = (passage) => {
  passage.paths = screenedPaths(passage.request, passage.snapshot.settings);
  return undefined;
};

export const findRoute: Stage = (passage) => {
  passage.route = passage.snapshot.routes.find(passage.request);
  if (passage.route) passage.exchange.style = passage.route.style;
  return undefined;
};

export const answerPreflight: Stage = ({ route, snapshot, exchange }) =>
  (route ?? snapshot).style.cors?.answerPreflight(exchange) ? DONE : undefined;

export const serveOwnEndpoint: Stage = ({ snapshot, exchange }) => {
  const handle = snapshot.endpoints.find(exchange.request);
  if (!handle) return undefined;
  // A script's first call after signing in may well be a post.
  snapshot.csrf.issueToken(exchange);
  return after(handle(exchange), () => DONE);
};

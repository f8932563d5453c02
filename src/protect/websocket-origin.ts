import { refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Cors } from './cors.js';
import { isOwnOrigin, originOf } from './request-origin.js';

export const WEBSOCKET_ORIGIN_REFUSED = refusal(
  403,
  'websocket_origin_refused',
  'A WebSocket cannot be opened from this origin.',
);

/**
 * Browsers apply no CORS to WebSockets: any page can open one with the user's cookies and read from it. So the
 * gateway grants what CORS would. `signedInAmbiently` is for credentials that no header shows, such as a certificate.
 */
export function mayOpenWebSocket(request: Request, cors: Cors | undefined, signedInAmbiently = false): boolean {
  const origin = originOf(request);
  if (origin === undefined || isOwnOrigin(origin, request) || cors?.trustsWithCredentials(origin)) return true;
  const hasCredentials =
    signedInAmbiently || request.header('cookie') !== undefined || request.header('authorization') !== undefined;
  return !hasCredentials && (cors?.allows(origin) ?? false);
}

import type { Request } from '../http/request.js';

/** Browsers send one `Origin` at most, so a repeated one is as good as `null`. */
export function originOf(request: Request): string | undefined {
  const origins = request.headerValues('origin');
  return origins.length > 1 ? 'null' : origins[0];
}

/**
 * Whether an origin is the one that the request was sent to. An https origin also fits a plain request, as TLS may
 * end at a balancer that is not a trusted proxy. The reverse never holds: anyone on the network can forge an http page.
 */
export function isOwnOrigin(origin: string, { client }: Request): boolean {
  const authority = client.authority.toLowerCase();
  const defaultPort = client.scheme === 'https' ? ':443' : ':80';
  const host = authority.endsWith(defaultPort) ? authority.slice(0, -defaultPort.length) : authority;
  return (
    origin === `${client.scheme}://${host}` || origin === `https://${host}` || `${origin}:443` === `https://${host}`
  );
}

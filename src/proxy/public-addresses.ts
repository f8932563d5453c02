// A backend speaks of itself by its own origin and paths. These functions translate that for the client.
import { hostOf, type Request } from '../http/request.js';

/** How one request's public address relates to the backend's. */
export interface Mount {
  readonly request: Request;
  /** What was stripped from the path, and what was put in its place. Each is empty or has no final slash. */
  readonly prefix: string;
  readonly basePath: string;
  readonly upstreams: readonly URL[];
  readonly preserveHost: boolean;
}

const ABSOLUTE_URL = /^(https?:)?\/\/([^/?#\\@]*)([/?#].*)?$/is;
const READS_AS_HOST = /^\/[/\\\t]/;
const REFRESH = /^(\s*[\d.]+\s*[;,]\s*(?:url\s*=\s*)?["']?)([^"']*)/i;
const COOKIE_SCOPE = /;\s*(domain|path)\s*=([^;]*)/gi;

function isUnder(path: string, base: string): boolean {
  return path.startsWith(base) && '/?#'.includes(path.charAt(base.length));
}

function publicPath(path: string, { prefix, basePath }: Mount): string {
  if (!isUnder(path, basePath)) return path;
  // A backend that honours X-Forwarded-Prefix has added the prefix itself.
  if (!basePath && isUnder(path, prefix)) return path;
  const moved = prefix + path.slice(basePath.length);
  return moved.startsWith('/') ? moved : `/${moved}`;
}

/** The origin to show in place of one that means the backend. */
function publicOrigin(scheme: string, authority: string, mount: Mount): string | undefined {
  const { request, upstreams, preserveHost } = mount;
  if (!request.client.authority) return undefined;
  if (preserveHost && authority === request.client.authority.toLowerCase()) {
    // A redirect to HTTPS is meant. One to HTTP comes from a backend that does not know of the TLS in front of it.
    return scheme === 'https:' ? `https://${request.client.authority}` : request.origin;
  }
  const meansBackend = upstreams.some(({ protocol, host, port }) => {
    // Many servers join the host that they were sent with the port that they listen on.
    if (preserveHost && port && authority === `${request.host}:${port}`) return true;
    return authority === host || (!port && authority === `${host}:${protocol === 'https:' ? 443 : 80}`);
  });
  return meansBackend ? request.origin : undefined;
}

/** URLs of other origins, and relative ones, are left alone. */
export function publicUrl(url: string, mount: Mount): string {
  const absolute = ABSOLUTE_URL.exec(url);
  if (absolute) {
    const [, scheme = '', authority = '', path = ''] = absolute;
    const origin = publicOrigin(scheme.toLowerCase(), authority.toLowerCase(), mount);
    return origin === undefined ? url : origin + publicPath(path, mount);
  }
  if (!url.startsWith('/') || READS_AS_HOST.test(url)) return url;
  const path = publicPath(url, mount);
  return READS_AS_HOST.test(path) ? mount.request.origin + path : path;
}

export function publicRefresh(refresh: string, mount: Mount): string {
  return refresh.replace(REFRESH, (_all, before, url) => before + publicUrl(url, mount));
}

const covers = (domain: string, host: string) => host === domain || host.endsWith(`.${domain}`);

function publicCookiePath(path: string, mount: Mount): string {
  if (!path.startsWith('/') || mount.prefix === mount.basePath) return path;
  const coversWholeBackend = isUnder(mount.basePath, path.replace(/\/$/, ''));
  return coversWholeBackend ? mount.prefix || '/' : publicPath(path, mount);
}

/** A `Domain` that means the backend is dropped, which binds the cookie to the public host. */
export function publicCookie(cookie: string, mount: Mount): string {
  return cookie.replace(COOKIE_SCOPE, (attribute, name: string, written: string) => {
    const value = written.trim();
    if (name.toLowerCase() === 'path') {
      // Browsers take a __Host- cookie only with Path=/.
      const path = /^__host-/i.test(cookie) ? value : publicCookiePath(value, mount);
      return path === value ? attribute : `; ${name}=${path}`;
    }
    const domain = hostOf(value.replace(/^\./, ''));
    const meansBackend = mount.upstreams.some(({ hostname }) => covers(domain, hostname));
    return meansBackend && !covers(domain, mount.request.host) ? '' : attribute;
  });
}

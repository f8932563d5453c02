import type { Place, Problems } from '../core/problems.js';
import { words } from '../core/scalars.js';
import { convert } from '../core/schema.js';

const ORIGIN = /^([a-z][a-z0-9+.-]*:\/\/)(\*\.)?([^/?#@*\\\s]+)\/?$/i;
const SUBDOMAINS = /^[a-z0-9_-]+(?:\.[a-z0-9_-]+)*$/;

/** Each comes out spelled as a browser sends it: lower case, punycode, no default port and no slash. */
export const originsSchema = convert(words(), (origins, _place, { problems }) =>
  origins.flatMap(({ value, place }) => readOrigin(value, place, problems) ?? []),
);

function readOrigin(written: string, place: Place, problems: Problems): string | undefined {
  if (written === '*') return written;
  const [, scheme = '', wildcard = '', authority = ''] = ORIGIN.exec(written) ?? [];
  const url = URL.canParse(scheme + authority) ? new URL(scheme + authority) : undefined;
  if (written.toLowerCase() === 'null') {
    problems.error(place, 'any site can send the origin null, from a sandboxed frame', 'name the real origin');
  } else if (!written.includes('://')) {
    problems.error(place, `the origin ${written} has no scheme`, `write https://${written}`);
  } else if (!url) {
    problems.error(
      place,
      'an origin is a scheme, a host and perhaps a port, with no path, and * only as the first label',
      'write it as https://app.example.com or https://*.example.com',
    );
  } else if (wildcard && !/[^.]\.[^.]|^localhost$/.test(url.hostname)) {
    problems.error(place, `${written} covers a whole top-level domain`, 'name your own domain after the *');
  } else {
    return `${url.protocol}//${wildcard}${url.host}`;
  }
  return undefined;
}

/** Exact origins and those with a wildcard for subdomains. The bare `*` names none. */
export class OriginList {
  private readonly exact: ReadonlySet<string>;
  private readonly wildcards: readonly { readonly scheme: string; readonly domain: string }[];

  constructor(origins: readonly string[]) {
    this.exact = new Set(origins.filter((origin) => !origin.includes('*')));
    this.wildcards = origins.flatMap((origin) => {
      const [scheme, domain] = origin.split('*');
      return scheme && domain ? { scheme, domain } : [];
    });
  }

  includes(origin: string): boolean {
    return (
      this.exact.has(origin) ||
      this.wildcards.some(
        ({ scheme, domain }) =>
          origin.startsWith(scheme) &&
          origin.endsWith(domain) &&
          SUBDOMAINS.test(origin.slice(scheme.length, -domain.length)),
      )
    );
  }
}

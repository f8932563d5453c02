import type { BuildContext } from '../core/build-context.js';
import type { AnswerStyle } from '../http/exchange.js';
import { type HeaderList, headerTokens } from '../http/header-list.js';
import type { Request } from '../http/request.js';
import { type CookieSettings, hardenCookie } from './backend-cookies.js';
import { Cors, type CorsSettings } from './cors.js';
import { type HeaderRule, type HeaderSettings, headerRules } from './headers.js';

export { cookiesSchema } from './backend-cookies.js';
export { corsSchema } from './cors.js';
export { headersSchema } from './headers.js';

export interface StyleLayer {
  readonly headers?: HeaderSettings | undefined;
  readonly cors?: CorsSettings | undefined;
  readonly cookies?: CookieSettings | undefined;
}

export interface RouteStyle extends AnswerStyle {
  readonly cors: Cors | undefined;
}

/** Layers run from general to particular. Headers merge by name; the last `cors` and the last `cookies` stand whole. */
export function createAnswerStyle(
  layers: readonly StyleLayer[],
  { environment }: Pick<BuildContext, 'environment'>,
): RouteStyle {
  const rules = headerRules(
    layers.map((layer) => layer.headers ?? []),
    environment,
  );
  const cors = layers.findLast((layer) => layer.cors !== undefined)?.cors;
  const cookies = layers.findLast((layer) => layer.cookies !== undefined)?.cookies;
  return new Style(rules, cors ? new Cors(cors) : undefined, cookies ?? false);
}

interface CompiledRule extends HeaderRule {
  /** Marks, within one answer, that the rule has yielded. Only a handful of rules can. */
  readonly bit: number;
}

const CORS_PREFIX = 'access-control-';

class Style implements RouteStyle {
  private readonly rules = new Map<string, CompiledRule>();
  private readonly additions: readonly CompiledRule[];
  /** The first letters of all names of interest, as bits. Most headers pass on this alone, with no look-up. */
  private readonly initials: number;

  constructor(
    rules: ReadonlyMap<string, HeaderRule>,
    readonly cors: Cors | undefined,
    private readonly cookies: CookieSettings,
  ) {
    let bits = 0;
    for (const [key, { name, value, httpsOnly = false, yieldsTo }] of rules) {
      this.rules.set(key, { name, value, httpsOnly, yieldsTo, bit: yieldsTo ? 1 << bits++ : 0 });
    }
    this.additions = [...this.rules.values()].filter((rule) => rule.value !== '');
    const names = [...rules.keys(), 'set-cookie', ...(cors ? [CORS_PREFIX, 'vary'] : [])];
    this.initials = names.reduce((all, name) => all | initialOf(name), 0);
  }

  headers(headers: HeaderList, request: Request): HeaderList {
    const { cors, cookies } = this;
    const isHttps = request.client.scheme === 'https';
    let kept = 0;
    let yielded = 0;
    let varyAt = -1;
    for (let i = 0; i < headers.length; i += 2) {
      const name = headers[i] as string;
      let value = headers[i + 1] as string;
      if (this.initials & initialOf(name)) {
        const key = name.toLowerCase();
        const rule = this.rules.get(key);
        if (rule) {
          if (!rule.yieldsTo?.(value)) continue;
          yielded |= rule.bit;
        } else if (cookies && key === 'set-cookie') {
          value = hardenCookie(value, cookies, isHttps);
        } else if (cors && key.startsWith(CORS_PREFIX)) {
          continue;
        } else if (cors && key === 'vary') {
          if (varyAt >= 0) {
            headers[varyAt] += `, ${value}`;
            continue;
          }
          varyAt = kept + 1;
        }
      }
      headers[kept++] = name;
      headers[kept++] = value;
    }
    // Popping keeps the array's room for what is added next; setting its length may not.
    while (headers.length > kept) headers.pop();

    for (const rule of this.additions) {
      if (!(yielded & rule.bit) && (isHttps || !rule.httpsOnly)) headers.push(rule.name, rule.value);
    }
    if (cors) {
      // Also with no Origin, or a cache would hand this answer to a caller that sends one.
      if (varyAt < 0) headers.push('Vary', 'Origin');
      else headers[varyAt] = varyingByOrigin(headers[varyAt] as string);
      cors.grant(headers, request);
    }
    return headers;
  }
}

/** The same bit for both cases of a letter. */
function initialOf(name: string): number {
  return 1 << (name.charCodeAt(0) & 31);
}

function varyingByOrigin(vary: string): string {
  const names = headerTokens([vary]);
  if (names.length === 0) return 'Origin';
  return names.includes('origin') || names.includes('*') ? vary : `${vary}, Origin`;
}

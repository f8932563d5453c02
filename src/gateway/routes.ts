import type { BuildContext } from '../core/build-context.js';
import { defaulted, type Infer, list, object, optional } from '../core/schema.js';
import { refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Denial } from '../policy/decision.js';
import { covers } from '../policy/patterns/covers.js';
import { compilePattern } from '../policy/patterns/pattern.js';
import { patternSchema } from '../policy/patterns/pattern-schema.js';
import { hostsSchema, Locator } from '../policy/rules/locator.js';
import {
  cookiesSchema,
  corsSchema,
  createAnswerStyle,
  headersSchema,
  type RouteStyle,
  type StyleLayer,
} from '../protect/answer-style.js';
import { createForwarder, type Forwarder, type ForwarderOptions, forwardingFields } from '../proxy/forwarder.js';

export const NOT_FOUND = refusal(404, 'no_route', 'Nothing is served at this address.');
export const NO_ROUTE: Denial<never> = { outcome: 'deny', reason: 'no_route', rule: undefined, refusal: NOT_FOUND };

/** These stand at the top level, and again on a route that differs. */
export const styleFields = {
  headers: optional(headersSchema, 'Headers for every answer; `false` leaves a default one out.'),
  cors: optional(corsSchema, 'The other origins whose scripts may call.'),
  cookies: optional(cookiesSchema, "Attributes to add to the backend's cookies."),
};

export const routeSchema = object({
  path: defaulted(list(patternSchema, { min: 1 }), '/**', 'The Ant patterns that it serves.'),
  host: optional(hostsSchema, 'The hosts that it serves, such as `*.example.com`; by default all.'),
  ...forwardingFields,
  ...styleFields,
});

export interface Route {
  readonly settings: Infer<typeof routeSchema>;
  readonly forwarder: Forwarder;
  readonly style: RouteStyle;
}

/** A path outside the prefix is forwarded whole, so it reaches the same handler as that path under the prefix. */
function warnOfTwoAddresses({ stripPrefix, path, place }: Route['settings'], { problems }: BuildContext): void {
  if (!stripPrefix) return;
  const inside = `${stripPrefix}/**`;
  if (path.every(({ value }) => covers(compilePattern(inside), value))) return;
  problems.warn(
    place,
    `this route may send both ${stripPrefix}/x and /x to the backend's /x, and a rule for one does not guard the other`,
    `write \`path: ${inside}\``,
  );
}

export class Routes {
  private readonly locator = new Locator<Route>();
  /** The first route, if it takes every request, as it mostly does. */
  private readonly catchAll: Route | undefined;

  constructor(
    routes: readonly Route['settings'][],
    style: StyleLayer,
    options: ForwarderOptions,
    context: BuildContext,
  ) {
    for (const settings of routes) {
      warnOfTwoAddresses(settings, context);
      const forwarder = createForwarder(settings, options, context);
      const patterns = settings.path.map(({ value }) => value);
      this.locator.add(
        { settings, forwarder, style: createAnswerStyle([style, settings], context) },
        patterns,
        settings.host,
      );
    }
    const [first] = routes;
    const takesAll = first && !first.host && first.path.some(({ value }) => value.text === '/**');
    this.catchAll = takesAll ? this.search('', '/') : undefined;
  }

  find({ host, path }: Request): Route | undefined {
    return this.catchAll ?? this.search(host, path);
  }

  private search(host: string, path: string): Route | undefined {
    for (const { exact, value } of this.locator.find(host, path)) if (exact) return value.item;
    return undefined;
  }
}

// Decides a request that has no connection, by the same steps as the pipeline. For tools, and for open streams.
import { attempt, type Eventually } from '../core/eventually.js';
import type { Request } from '../http/request.js';
import { decide, denialFor } from '../policy/decide.js';
import { ANONYMOUS, type Caller, type Decision } from '../policy/decision.js';
import type { Selection } from '../policy/rules/table.js';
import { blindDenial } from './forward-auth/blind-rules.js';
import type { Obligations } from './obligations.js';
import { NO_ROUTE, type Route } from './routes.js';
import type { Snapshot } from './snapshot.js';
import { needsIdentity } from './stages/identify.js';
import { httpsDenial } from './stages/protect.js';
import { screenedPaths } from './stages/route.js';

export interface Assessment {
  readonly decision: Decision<Obligations>;
  /** Empty for a request that is screened out. */
  readonly paths: readonly string[];
  readonly route?: Route | undefined;
  readonly selection?: Selection<Obligations>;
  /** The caller as the rules saw them. */
  readonly caller: Caller;
}

/** A body that rules may read must be in `request.body`. Rate limits and cross-site checks are not applied. */
export function assess(
  snapshot: Snapshot,
  request: Request,
  asking: Caller,
  { withShadowRules = false } = {},
): Eventually<Assessment> {
  return attempt<Assessment>(
    async () => {
      const paths = screenedPaths(request, snapshot.settings);
      const route = snapshot.routes.find(request);
      // With no route, only forward-auth can serve the request.
      const isServed = route !== undefined || snapshot.settings.forwardAuth !== undefined;
      if (!isServed || snapshot.endpoints.find(request)) return { decision: NO_ROUTE, paths, caller: asking };
      const selection = snapshot.table.select(request, paths, withShadowRules);
      const caller = needsIdentity(selection) ? asking : ANONYMOUS;
      const decision =
        httpsDenial(selection, request) ??
        (route ? undefined : blindDenial(selection)) ??
        (await decide(selection, request, caller));
      return { decision, paths, route, selection, caller };
    },
    (error) => ({ decision: denialFor(error, undefined, asking), paths: [], caller: asking }),
  );
}

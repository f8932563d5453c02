// The way of a request. Each stage either deals with the request or leaves it to the next.
// Then, for every answer: the route's headers (http/exchange.ts), and the record (recorder.ts).
import { Unavailable } from '../core/errors.js';
import { attempt, type Eventually, firstAnswer } from '../core/eventually.js';
import { Refused } from '../http/refusal.js';
import { denialFor } from '../policy/decide.js';
import type { Reply } from './forward-auth/reply.js';
import {
  allow,
  decideAccessBlind,
  refuseBlindRules,
  refuseOwnEndpoint,
  refuseRivalSessions,
  screenQuestion,
  selectRulesBlind,
} from './forward-auth/stages.js';
import type { Passage, Stage } from './passage.js';
import { decideAccess, selectRules } from './stages/decide.js';
import { forward } from './stages/forward.js';
import { guard } from './stages/guard.js';
import { identify, withholdRivalSessions } from './stages/identify.js';
import { limitRate, refuseCrossSite, requireHttps } from './stages/protect.js';
import { answerPreflight, findRoute, screenRequest, serveOwnEndpoint } from './stages/route.js';

export const PROXY_STAGES: readonly Stage[] = [
  screenRequest,
  findRoute,
  answerPreflight,
  serveOwnEndpoint,
  selectRules,
  requireHttps,
  identify,
  decideAccess,
  refuseCrossSite,
  limitRate,
  withholdRivalSessions,
  guard,
  forward,
];

/** When another proxy forwards the request, and the gateway sees neither its body nor its answer. */
export const FORWARD_AUTH_STAGES: readonly Stage<Passage<Reply>>[] = [
  screenQuestion,
  screenRequest,
  findRoute,
  refuseOwnEndpoint,
  selectRulesBlind,
  requireHttps,
  identify,
  refuseBlindRules,
  decideAccessBlind,
  refuseCrossSite,
  limitRate,
  refuseRivalSessions,
  allow,
];

/** No promise is made unless a stage has to wait. Throws, or rejects, only on a fault of the gateway's own. */
export function runPipeline<P extends Passage>(stages: readonly Stage<P>[], passage: P): Eventually<unknown> {
  return attempt(
    () => firstAnswer(stages, (stage) => stage(passage)),
    (error) => {
      if (!(error instanceof Refused || error instanceof Unavailable)) throw error;
      return passage.refuse(denialFor(error, passage.decision?.rule, passage.caller));
    },
  );
}

import { refusal } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import type { Denial } from '../../policy/decision.js';
import type { Rule } from '../../policy/rules/rule.js';
import type { Selection } from '../../policy/rules/table.js';
import { RATE_LIMITED } from '../../protect/rate-limit.js';
import { mayOpenWebSocket, WEBSOCKET_ORIGIN_REFUSED } from '../../protect/websocket-origin.js';
import type { Obligations } from '../obligations.js';
import type { Passage, Stage } from '../passage.js';

const HTTPS_REQUIRED = refusal(308, 'https_required', 'This address is served over HTTPS only.');

export function httpsDenial({ matches }: Selection<Obligations>, request: Request): Denial<Obligations> | undefined {
  if (request.client.scheme === 'https') return undefined;
  for (const { rule } of matches) {
    if (rule.obligations?.requireHttps)
      return { outcome: 'deny', reason: 'https_required', rule, refusal: HTTPS_REQUIRED };
  }
  return undefined;
}

/** Comes before identifying, so that nobody is asked to sign in over plain HTTP. */
export const requireHttps: Stage = (passage) => {
  const { selection, request, snapshot } = passage;
  const denial = httpsDenial(selection, request);
  if (!denial) return undefined;
  const { httpsPort } = snapshot.settings.server;
  return passage.deny(denial, [
    'Location',
    `https://${request.host}${httpsPort === 443 ? '' : `:${httpsPort}`}${request.target}`,
  ]);
};

export const refuseCrossSite: Stage = (passage) => {
  const { request, exchange, identified, snapshot } = passage;
  const cors = (passage.route ?? snapshot).style.cors;
  const isAmbient = identified?.ambient === true;
  const refusal =
    exchange.upgradeHead && !mayOpenWebSocket(request, cors, isAmbient)
      ? WEBSOCKET_ORIGIN_REFUSED
      : isAmbient && snapshot.csrf.refusalFor(request, cors);
  if (!refusal) return undefined;
  return passage.deny({
    outcome: 'deny',
    reason: 'cross_site',
    rule: (passage.decision ?? passage.shadow)?.rule,
    refusal,
  });
};

export const limitRate: Stage = (passage) => {
  let limited: Set<Rule<Obligations>> | undefined;
  for (const { rule } of passage.grants) {
    if (rule.obligations?.rateLimit) limited = (limited ?? new Set()).add(rule);
  }
  return limited && countAgainst(limited, passage);
};

async function countAgainst(rules: ReadonlySet<Rule<Obligations>>, passage: Passage) {
  for (const rule of rules) {
    const seconds = await rule.obligations?.rateLimit?.check(passage.request, passage.caller.principal);
    if (seconds === undefined) continue;
    return passage.deny({ outcome: 'deny', reason: 'rate_limited', rule, refusal: RATE_LIMITED }, [
      'Retry-After',
      `${seconds}`,
    ]);
  }
  return undefined;
}

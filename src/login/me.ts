import { after, type Eventually } from '../core/eventually.js';
import type { Endpoint } from '../http/endpoint.js';
import type { Request } from '../http/request.js';
import type { Identification } from '../identity/identification.js';
import { NOT_SIGNED_IN } from '../policy/decision.js';
import type { DeniedSettings } from './denied.js';
import type { FrontEnd } from './front-end.js';
import { callerValues, refuseWith, sendAnswer } from './json-template.js';
import { challengeFor } from './refusals.js';

/** Says who the caller is, by any identity. Attributes are left out: a session may hold what its user must not see. */
export function meEndpoint(
  identify: (request: Request) => Eventually<Identification>,
  frontEnd: FrontEnd | undefined,
  { anonymousStatus, unauthenticated }: DeniedSettings,
): Endpoint {
  const refusal = { ...NOT_SIGNED_IN, status: anonymousStatus };
  return {
    path: frontEnd?.urls.me ?? '/_auth/me',
    methods: ['GET', 'HEAD'],
    handle: (exchange) =>
      after(identify(exchange.request), (found) => {
        if (found.outcome !== 'identified') {
          const cause = found.outcome === 'rejected' ? found.cause : undefined;
          return refuseWith(unauthenticated, exchange, refusal, cause, challengeFor(refusal));
        }
        for (const cookie of found.cookies ?? []) exchange.setCookie(cookie);
        const { name, authorities, rememberMe = false } = found.principal;
        const own = frontEnd?.responses.me;
        if (own) sendAnswer(exchange, own, { ...callerValues(found.principal), rememberMe });
        else exchange.sendJson(200, { name, authorities, rememberMe });
      }),
  };
}

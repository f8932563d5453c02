import { after, type Eventually } from '../core/eventually.js';
import type { Endpoint } from '../http/endpoint.js';
import type { Request } from '../http/request.js';
import type { Identification } from '../identity/identification.js';
import { challengeFor, NOT_SIGNED_IN } from './refusals.js';

/** Says who the caller is, by any identity. Attributes are left out: a session may hold what its user must not see. */
export function meEndpoint(identify: (request: Request) => Eventually<Identification>): Endpoint {
  return {
    path: '/_auth/me',
    methods: ['GET', 'HEAD'],
    handle: (exchange) =>
      after(identify(exchange.request), (found) => {
        if (found.outcome !== 'identified') {
          const cause = found.outcome === 'rejected' ? found.cause : undefined;
          exchange.refuse(NOT_SIGNED_IN, cause, challengeFor(NOT_SIGNED_IN));
          return;
        }
        for (const cookie of found.cookies ?? []) exchange.setCookie(cookie);
        const { name, authorities, rememberMe = false } = found.principal;
        exchange.sendJson(200, { name, authorities, rememberMe });
      }),
  };
}

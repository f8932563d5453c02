import { IdentityChain } from '../identity/chain.js';
import type { Caller } from '../policy/decision.js';
import { describedRequest, type RequestDescription } from './described-request.js';
import type { Snapshot } from './snapshot.js';
import { callerOf, tryToIdentify } from './stages/identify.js';

/** Whom the headers of a described request identify. Asking changes no session. */
export async function callerNamedBy({ login, identities }: Snapshot, description: RequestDescription): Promise<Caller> {
  const listed = identities.map(({ identifier }) => identifier);
  const chain = new IdentityChain(login ? [login.observer, ...listed] : listed);
  return callerOf(await tryToIdentify(() => chain.identify(describedRequest(description))));
}

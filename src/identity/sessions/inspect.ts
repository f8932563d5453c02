// For `gatehouse sessions inspect`: what each identity makes of one cookie or token, and why.
import { Unavailable } from '../../core/errors.js';
import { Refused } from '../../http/refusal.js';
import { valuesIn, withoutBearer } from '../carriers.js';
import { readToken } from '../jwt/token.js';
import type { IdentityEntry } from '../kind.js';
import { UserLookup } from '../sql/user-lookup.js';
import { listPaths } from './inspection/listing.js';
import { MIN_TELLING_ID } from './inspection/missing-key.js';
import { pastedRequest, requestCarrying, whyUnread } from './inspection/pasted-text.js';
import type { Finding, Inspection, NoPrincipal } from './inspection/report.js';
import { inspectStored } from './inspection/stored.js';
import { SessionIdentifier } from './session-identifier.js';

const FIXES: Partial<Record<NoPrincipal['reason'], string>> = {
  malformed: 'copy the value exactly as the browser sends it',
  wrong_secret: 'set `secret` to the one that the application signs with',
  visitor: 'sign in first; if you have, set `name` to the path that holds the user',
  no_name: 'set `name` to one of the paths listed',
  unknown_encoding: "the application's serializer or compression is not one that this identity reads",
};

/**
 * Asks the identities in turn, and stops where the gateway would. The text is `NAME=value`, `Bearer value`, a whole
 * header or a bare value.
 */
export async function inspect(text: string, identities: readonly IdentityEntry[]): Promise<Inspection[]> {
  const inspections: Inspection[] = [];
  for (const identity of identities) {
    const inspection = reportOf(identity.kind, await examine(text.trim(), identity).catch(asFinding));
    inspections.push(inspection);
    if (inspection.principal || inspection.problem?.reason === 'ambiguous') break;
  }
  return inspections;
}

async function examine(text: string, { from = [], identifier }: IdentityEntry): Promise<Finding> {
  const own = identifier instanceof UserLookup ? identifier.inner : identifier;
  if (own instanceof SessionIdentifier) return inspectStored(text, own, identifier);
  for (const carrier of from) {
    const values = valuesIn(pastedRequest(text, carrier), carrier);
    const answer = await identifier.identify(requestCarrying(values, carrier));
    if (answer.outcome === 'absent') continue;
    const secrets = values.map(withoutBearer).filter((value) => value.length >= MIN_TELLING_ID);
    if (answer.outcome === 'identified') {
      return { verdict: answer.principal, ...listPaths(answer.principal.attributes, secrets) };
    }
    // The claims of a rejected JWT show which issuer, audience or time is at fault.
    const claims = readToken(secrets[0] ?? '')?.claims ?? null;
    return { verdict: { reason: 'rejected', cause: answer.cause }, ...listPaths(claims, secrets) };
  }
  return { verdict: whyUnread(text, from) };
}

function asFinding(error: unknown): Finding {
  if (error instanceof Unavailable) return { verdict: { reason: 'unavailable', cause: error.message } };
  if (!(error instanceof Refused)) throw error;
  return { verdict: { reason: 'ambiguous', cause: 'there are two different credentials, so the request gets a 400' } };
}

function reportOf(kind: string, { verdict, key, paths = [], truncated }: Finding): Inspection {
  const found = { key, paths, truncated };
  if ('reason' in verdict) {
    const { reason, cause, fix = FIXES[reason] } = verdict;
    return { kind, problem: { reason, cause, fix }, ...found };
  }
  const { attributes: _, ...principal } = verdict;
  return { kind, principal, ...found };
}

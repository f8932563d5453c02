// For `gatehouse sessions inspect`: what the gateway makes of one cookie or token, and why.
import { Refused } from '../../http/refusal.js';
import type { StoredRecord } from '../../store/store.js';
import type { Identifier } from '../identification.js';
import type { IdentityContext, IdentitySettings } from '../kind.js';
import { MALFORMED } from './framework.js';
import { listPaths } from './inspection/listing.js';
import { MIN_TELLING_ID, whyMissing } from './inspection/missing-key.js';
import { otherCookieIn, ticketsFor } from './inspection/pasted-text.js';
import type { Inspection, NoPrincipal } from './inspection/report.js';
import { contentOf } from './session-format.js';
import { NO_SESSION, type SessionIdentifier } from './session-identifier.js';
import type { SessionContext } from './stored-session.js';

export type { Inspection } from './inspection/report.js';

export interface Inspector {
  /** Takes `NAME=value`, a whole `Cookie` header, `Bearer value` or a bare value. Rejects with `Unavailable`. */
  inspect(credentialText: string): Promise<Inspection>;
}

/** Undefined for a kind that keeps no sessions in Redis. Start `context.resources` before inspecting. */
export async function inspectorFor(
  settings: IdentitySettings,
  context: IdentityContext,
): Promise<Inspector | undefined> {
  const found: SessionIdentifier[] = [];
  const observed: SessionContext = { ...context, onSessionIdentifier: (identifier) => found.push(identifier) };
  const whole = await settings.create(observed);
  const [sessions] = found;
  return sessions && { inspect: (text) => inspect(text.trim(), sessions, whole) };
}

const FIXES: Partial<Record<NoPrincipal['reason'], string>> = {
  malformed: 'copy the value exactly as the browser sends it',
  wrong_secret: 'set `secret` to the one that the application signs with',
  visitor: 'sign in first; if you have, set `name` to the path that holds the user',
  no_name: 'set `name` to one of the paths listed',
  unknown_encoding: "the application's serializer or compression is not one that this identity reads",
};

async function inspect(text: string, sessions: SessionIdentifier, whole: Identifier): Promise<Inspection> {
  const { kind, framework, from, templates, store } = sessions.source;
  const failed = ({ reason, cause, fix = FIXES[reason] }: NoPrincipal, found?: Partial<Inspection>): Inspection => ({
    kind,
    problem: { reason, cause, fix },
    paths: [],
    ...found,
  });
  let candidates: ReturnType<typeof ticketsFor>;
  try {
    candidates = ticketsFor(text, sessions);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    return failed({ reason: 'ambiguous', cause: 'the cookies name two different sessions' });
  }
  const { request, ticket } = candidates.find((candidate) => !candidate.ticket.invalid) ?? candidates[0] ?? {};
  const otherCookie = otherCookieIn(text, from);
  if (otherCookie) {
    const fix = `if this is the application's cookie, set \`from: "cookie:${otherCookie}"\``;
    return failed({ reason: 'other_cookie', cause: `this identity does not read the cookie ${otherCookie}`, fix });
  }
  if (!request || !ticket || ticket.invalid) return failed(ticket?.invalid ?? MALFORMED);

  const records = store.lookup<StoredRecord>({ ...framework.record, decode: (record) => record });
  for (const template of templates) {
    const key = template.keyOf(ticket.id);
    const record = ticket.keys.includes(key) ? await records.get(key) : undefined;
    if (!record) continue;
    const answer = await whole.identify(request);
    const root = answer.outcome === 'identified' ? answer.principal.attributes : contentOf(record, framework).root;
    const found = { key: template.text, ...listPaths(root, ticket.id.length >= MIN_TELLING_ID ? [ticket.id] : []) };
    if (answer.outcome === 'identified') {
      const { attributes: _, ...principal } = answer.principal;
      return { kind, principal, ...found };
    }
    const own = await sessions.identify(request);
    const cause = answer.outcome === 'rejected' ? answer.cause : NO_SESSION.cause;
    return failed('reason' in own ? own : { reason: 'refused', cause }, found);
  }
  return failed(await whyMissing(ticket.id, ticket.keys, store));
}

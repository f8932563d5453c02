// The backend picks a request's session by itself, so one that the gateway did not judge must not reach it.
import { Unavailable } from '../core/errors.js';
import { after, attempt, type Eventually, firstAnswer } from '../core/eventually.js';
import { Refused } from '../http/refusal.js';
import { Request } from '../http/request.js';
import {
  AMBIGUOUS_CREDENTIALS,
  type Carrier,
  headerNameOf,
  valuesIn,
  withoutBearer,
  withoutValues,
} from './carriers.js';
import type { Identification, Identified, Identifier, SentSession } from './identification.js';
import type { IdentityEntry } from './kind.js';

type Finder = NonNullable<Identifier['sessionsIn']>;

interface Plan {
  readonly finders: readonly Finder[];
  /** Where the credential that named the caller may have come. */
  readonly from: readonly Carrier[];
}

export class RivalSessions {
  private readonly plans = new Map<string | undefined, Plan>();
  private readonly unlisted: Plan;

  constructor(
    entries: readonly IdentityEntry[],
    private readonly isOwnToken: (value: string) => boolean,
  ) {
    const findersOf = (some: readonly IdentityEntry[]) => some.flatMap(({ identifier }) => identifier.sessionsIn ?? []);
    this.unlisted = { finders: findersOf(entries), from: [] };
    for (const { kind } of entries) {
      const alike = entries.filter((entry) => entry.kind === kind);
      // The entry that named the caller has already refused a second session of its own.
      const others = entries.filter((entry) => entry.kind !== kind || alike.length > 1);
      this.plans.set(kind, { finders: findersOf(others), from: alike.flatMap(({ from }) => from ?? []) });
    }
  }

  /**
   * The applications' sessions in a request that may be another user's than the caller's. Throws, or rejects with,
   * `Refused` when there are too many, or one stands where it cannot be taken out.
   */
  find(request: Request, caller: Identified | undefined): Eventually<readonly SentSession[] | undefined> {
    const { finders, from } = this.plans.get(caller?.kind) ?? this.unlisted;
    let unjudged: SentSession[] | undefined;
    for (const sessionsIn of finders) {
      for (const session of sessionsIn(request)) {
        if (this.isOwnToken(withoutBearer(session.sent)) || isOnlyValueIn(from, session, request)) continue;
        unjudged ??= [];
        unjudged.push(session);
      }
    }
    return unjudged && this.rivalsAmong(unjudged, request, caller);
  }

  private rivalsAmong(sessions: readonly SentSession[], request: Request, caller: Identified | undefined) {
    const rivals: SentSession[] = [];
    const asked = firstAnswer(sessions, (session) =>
      after(isRival(session, caller), (is) => void (is && rivals.push(session))),
    );
    return after(asked, () => {
      if (rivals.length === 0) return undefined;
      const { method, target, headers, client } = request;
      const rest = new Request(method, target, withoutSessions(headers, rivals), client);
      const left = this.unlisted.finders.flatMap((sessionsIn) => sessionsIn(rest));
      if (!left.some((session) => rivals.some((rival) => isSame(rival, session)))) return rivals;
      throw new Refused(AMBIGUOUS_CREDENTIALS, "another user's session is in the query, or inside another cookie");
    });
  }
}

/** What the gateway cannot read, or cannot reach, the backend perhaps can. */
function isRival(session: SentSession, caller: Identified | undefined): Eventually<boolean> {
  const isAnothers = (found: Identification) => {
    if (found.outcome === 'identified') return found.principal.name !== caller?.principal.name;
    return found.outcome === 'rejected' && !found.vacant;
  };
  return attempt(
    () => after(session.identify(), isAnothers),
    (error) => {
      if (error instanceof Unavailable) return true;
      throw error;
    },
  );
}

/** Then it is the very credential that named the caller, which two entries can read. */
function isOnlyValueIn(from: readonly Carrier[], session: SentSession, request: Request): boolean {
  let isFound = false;
  for (const carrier of from) {
    for (const sent of valuesIn(request, carrier)) {
      if (withoutBearer(sent) !== withoutBearer(session.sent)) return false;
      isFound ||= isSame(session, { carrier, sent });
    }
  }
  return isFound;
}

type Sent = Pick<SentSession, 'carrier' | 'sent'>;

function isSame(a: Sent, b: Sent): boolean {
  return placeOf(a.carrier) === placeOf(b.carrier) && withoutBearer(a.sent) === withoutBearer(b.sent);
}

function placeOf(carrier: Carrier): string {
  return carrier.type === 'cookie' ? `cookie:${carrier.name}` : headerNameOf(carrier);
}

export function withoutSessions(headers: readonly string[], sessions: readonly Sent[]): readonly string[] {
  return sessions.reduce(
    (kept, { carrier, sent }) =>
      withoutValues(kept, [carrier], (value) => withoutBearer(value) === withoutBearer(sent)),
    headers,
  );
}

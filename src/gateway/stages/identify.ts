import { Unavailable } from '../../core/errors.js';
import { after, attempt, type Eventually } from '../../core/eventually.js';
import { Refused } from '../../http/refusal.js';
import type { Identification } from '../../identity/identification.js';
import { ANONYMOUS, type Caller, type Grant } from '../../policy/decision.js';
import type { Selection } from '../../policy/rules/table.js';
import type { Passage, Stage } from '../passage.js';

type Outcome = Identification | Refused | Unavailable;

/** Whether a failure matters is for the rules to say: a public page is served while the session store is down. */
export function tryToIdentify(ask: () => Eventually<Identification>): Eventually<Outcome> {
  return attempt<Outcome>(ask, asFailure);
}

function asFailure(error: unknown): Refused | Unavailable {
  if (error instanceof Refused || error instanceof Unavailable) return error;
  throw error;
}

export function callerOf(outcome: Outcome): Caller {
  if (outcome instanceof Error) return { principal: undefined, failure: outcome };
  return outcome.outcome === 'identified' ? outcome : ANONYMOUS;
}

export function needsIdentity({ matches, uncovered }: Selection<unknown>): boolean {
  // With no rule the answer is known, but the log should say who was turned away.
  if (uncovered) return true;
  for (const { rule } of matches) if (rule.identify) return true;
  return false;
}

export function findCaller({ snapshot, exchange }: Pick<Passage, 'snapshot' | 'exchange'>): Eventually<Outcome> {
  return after(
    tryToIdentify(() => snapshot.identifier.identify(exchange.request)),
    (outcome) => {
      if ('cookies' in outcome) for (const cookie of outcome.cookies ?? []) exchange.setCookie(cookie);
      return outcome;
    },
  );
}

export const identify: Stage = (passage) => {
  if (!needsIdentity(passage.selection)) return undefined;
  passage.snapshot.csrf.issueToken(passage.exchange);
  return after(findCaller(passage), (outcome) => {
    passage.caller = callerOf(outcome);
    if (outcome instanceof Error) passage.rejection = outcome.message;
    else if (outcome.outcome === 'identified') passage.identified = outcome;
    else if (outcome.outcome === 'rejected') passage.rejection = outcome.cause;
    return undefined;
  });
};

/** Where nobody is named and no rule asked, every user may come, so it does not matter whom the backend sees. */
export const withholdRivalSessions: Stage = (passage) => {
  const { request, identified, grants, snapshot } = passage;
  if (identified ? snapshot.settings.shadow : !grants.some(asksWhoCalls)) return undefined;
  return after(snapshot.rivalSessions.find(request, identified), (rivals) => {
    passage.rivalSessions = rivals;
    if (rivals) passage.rejection = "a session that may be another user's was not let through";
    return undefined;
  });
};

const asksWhoCalls = ({ rule }: Grant<unknown>) => rule.inputs.has('principal') || rule.inputs.has('outside');

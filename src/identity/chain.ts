import { Unavailable } from '../core/errors.js';
import type { Eventually } from '../core/eventually.js';
import type { Request } from '../http/request.js';
import { ABSENT, type Identification, type Identifier } from './identification.js';

type Answer = Identification | Unavailable;

/** Tries identities in order until one knows the caller. An outage counts only when none does. */
export class IdentityChain implements Identifier {
  readonly trustedHeaders: readonly string[];
  readonly peekAtSession: Identifier['peekAtSession'];

  constructor(private readonly identifiers: readonly Identifier[]) {
    this.trustedHeaders = [...new Set(identifiers.flatMap((identifier) => identifier.trustedHeaders ?? []))];
    this.peekAtSession = identifiers.find((identifier) => identifier.peekAtSession)?.peekAtSession;
  }

  identify(request: Request): Eventually<Identification> {
    return this.tryFrom(0, request, ABSENT);
  }

  private tryFrom(index: number, request: Request, soFar: Answer): Eventually<Identification> {
    if (!(soFar instanceof Unavailable) && soFar.outcome === 'identified') return soFar;
    const identifier = this.identifiers[index];
    if (!identifier) {
      if (soFar instanceof Unavailable) throw soFar;
      return soFar;
    }
    let answer: Eventually<Answer>;
    try {
      answer = identifier.identify(request);
    } catch (error) {
      answer = asOutage(error);
    }
    if (!(answer instanceof Promise)) return this.tryFrom(index + 1, request, weightier(soFar, answer));
    return answer.catch(asOutage).then((settled) => this.tryFrom(index + 1, request, weightier(soFar, settled)));
  }
}

function asOutage(error: unknown): Unavailable {
  if (error instanceof Unavailable) return error;
  throw error;
}

const WEIGHTS = { absent: 0, foreign: 1, rejected: 2, unavailable: 3, identified: 4 };

function weightOf(answer: Answer): number {
  if (answer instanceof Unavailable) return WEIGHTS.unavailable;
  return answer.outcome === 'rejected' && answer.foreign ? WEIGHTS.foreign : WEIGHTS[answer.outcome];
}

function weightier(earlier: Answer, later: Answer): Answer {
  if (weightOf(later) === WEIGHTS.identified && 'onOutranked' in earlier) earlier.onOutranked?.();
  return weightOf(later) >= weightOf(earlier) ? later : earlier;
}

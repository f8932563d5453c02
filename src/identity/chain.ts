import { Unavailable } from '../core/errors.js';
import type { Eventually } from '../core/eventually.js';
import type { Request } from '../http/request.js';
import { ABSENT, type Identification, type Identifier } from './identification.js';

/** Tries identities in order until one knows the caller. An outage counts only when none does. */
export class IdentityChain implements Identifier {
  constructor(private readonly identifiers: readonly Identifier[]) {}

  identify(request: Request): Eventually<Identification> {
    return this.tryFrom(0, request, ABSENT);
  }

  private tryFrom(index: number, request: Request, soFar: Identification | Unavailable): Eventually<Identification> {
    if (!(soFar instanceof Unavailable) && soFar.outcome === 'identified') return soFar;
    const identifier = this.identifiers[index];
    if (!identifier) {
      if (soFar instanceof Unavailable) throw soFar;
      return soFar;
    }
    let answer: Eventually<Identification | Unavailable>;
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

const WEIGHTS = { absent: 0, rejected: 1, unavailable: 2, identified: 3 };

function weightier<Answer extends Identification | Unavailable>(earlier: Answer, later: Answer): Answer {
  const weight = (answer: Identification | Unavailable) =>
    WEIGHTS[answer instanceof Unavailable ? 'unavailable' : answer.outcome];
  return weight(later) >= weight(earlier) ? later : earlier;
}

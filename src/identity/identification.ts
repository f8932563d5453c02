import type { Eventually } from '../core/eventually.js';
import type { Principal } from '../core/principal.js';
import type { Request } from '../http/request.js';
import type { Carrier } from './carriers.js';

export interface Identified {
  readonly outcome: 'identified';
  /** The identity's `type`, for the log. */
  readonly kind: string;
  readonly principal: Principal;
  /** A browser sends this credential by itself, so another site could make it do so. */
  readonly ambient: boolean;
  /** `Set-Cookie` values for the answer. */
  readonly cookies?: readonly string[];
  /** For an open stream, in place of identifying its request again, where that would have side effects. */
  readonly recheck?: (live: Identifier) => Eventually<Identification>;
}

/** A credential that names nobody. The cause is for the log, and holds no part of the credential. */
export interface Rejected {
  readonly outcome: 'rejected';
  readonly cause: string;
  /** It may well be meant for another identity, whose reason to reject it says more. */
  readonly foreign?: boolean;
  /** Called when the caller is known by other means. */
  readonly onOutranked?: () => void;
  /** The application would find nobody in it either, as in the session of a visitor. */
  readonly vacant?: boolean;
}

/** `absent` means "no credential of my kind", which is not the same as a bad one. */
export type Identification = Identified | Rejected | { readonly outcome: 'absent' };

export const ABSENT: Identification = { outcome: 'absent' };

export function rejected(cause: string): Rejected {
  return { outcome: 'rejected', cause };
}

export function foreign(cause: string): Rejected {
  return { outcome: 'rejected', cause, foreign: true };
}

/** A value by which an application may find one of its sessions. */
export interface SentSession {
  readonly carrier: Carrier;
  readonly sent: string;
  identify(): Eventually<Identification>;
}

export interface Identifier {
  /** Lower-case names of headers that only a trusted proxy may send. No other peer's copies may be forwarded. */
  readonly trustedHeaders?: readonly string[] | undefined;
  /** Throws, or rejects with, `Refused` for ambiguous credentials and `Unavailable` for an outage. */
  identify(request: Request): Eventually<Identification>;
  /** For sessions that the backend reads too: all that it may find in a request. */
  readonly sessionsIn?: ((request: Request) => readonly SentSession[]) | undefined;
  /** Looks at one of the gateway's own sessions without using it, so that `recheck` can ask a later snapshot. */
  readonly peekAtSession?: ((token: string) => Eventually<Identification>) | undefined;
}

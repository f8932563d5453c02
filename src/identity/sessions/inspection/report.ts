import type { Principal } from '../../../core/principal.js';
import type { NobodyReason } from '../framework.js';
import type { ListedPath } from './listing.js';

export interface NoPrincipal {
  /** `rejected` is the verdict of something other than a stored session, such as a JWT's checks or the `sql` look-up. */
  readonly reason:
    | NobodyReason
    | 'other_carrier'
    | 'other_kind'
    | 'wrong_prefix'
    | 'wrong_type'
    | 'ambiguous'
    | 'unavailable'
    | 'rejected';
  readonly cause: string;
  readonly fix?: string | undefined;
}

/** Plain JSON that holds no secret and no part of the credential. It has either `principal` or `problem`. */
export interface Inspection {
  readonly kind: string;
  readonly principal?: Omit<Principal, 'attributes'>;
  readonly problem?: NoPrincipal;
  /** The template of the key that was found. */
  readonly key?: string;
  readonly paths: readonly ListedPath[];
  /** There are more paths than are listed. */
  readonly truncated?: boolean;
}

/** An inspection before the principal's attributes have been left out. */
export interface Finding extends Partial<Pick<Inspection, 'key' | 'paths' | 'truncated'>> {
  readonly verdict: Principal | NoPrincipal;
}

import type { Unavailable } from '../core/errors.js';
import type { Principal } from '../core/principal.js';
import { type Refusal, type Refused, refusal } from '../http/refusal.js';
import type { Scope } from './expressions/expression.js';
import type { Rule } from './rules/rule.js';

export const NOT_SIGNED_IN = refusal(401, 'not_signed_in', 'You need to sign in.');
export const ACCESS_DENIED = refusal(403, 'access_denied', 'You may not do this.');

/** Who is asking, as far as could be found out. */
export interface Caller {
  readonly principal: Principal | undefined;
  /** Why it is not known whether anyone is signed in. */
  readonly failure?: Refused | Unavailable | undefined;
}

export const ANONYMOUS: Caller = { principal: undefined };

type DenialReason =
  | 'no_rule'
  | 'denied_to_all'
  | 'not_signed_in'
  | 'not_permitted'
  | 'expression_error'
  | 'bad_request'
  | 'no_route'
  | 'https_required'
  | 'cross_site'
  | 'rate_limited'
  | 'guard_refused'
  | 'unavailable';

/** A rule that has allowed a request, with what it saw. Its obligations apply. */
export interface Grant<Obligations> {
  readonly rule: Rule<Obligations>;
  readonly scope: Scope;
}

interface Allowance<Obligations> {
  readonly outcome: 'allow';
  readonly reason: 'permitted';
  /** The first exact match. */
  readonly rule: Rule<Obligations>;
  readonly grants: readonly Grant<Obligations>[];
}

export interface Denial<Obligations> {
  readonly outcome: 'deny';
  readonly reason: DenialReason;
  /** The rule that said no. */
  readonly rule: Rule<Obligations> | undefined;
  readonly refusal: Refusal;
  /** For the log, never for the caller. */
  readonly cause?: string | undefined;
}

export type Decision<Obligations = unknown> = Allowance<Obligations> | Denial<Obligations>;

import type { ValueMap } from './value.js';

/** A signed-in caller. Immutable and cached with its session, so what derives from it can be kept in a WeakMap. */
export interface Principal {
  readonly name: string;
  readonly authorities: readonly string[];
  /** What expressions see as `principal.*`, beside `username`. */
  readonly attributes: ValueMap;
  /** Signed in by a remember-me token only. */
  readonly rememberMe?: boolean;
  /** Role names without the prefix, from applications that keep roles apart from permissions. */
  readonly roles?: readonly string[];
  /** The application's own wildcard role: passes every check for a role. */
  readonly hasEveryRole?: boolean;
  /** The application's own wildcard permission: passes every check for an authority that is not a role. */
  readonly hasEveryPermission?: boolean;
}

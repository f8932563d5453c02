// What the author of a plugin sees. The package exports these types.
import type { Value, ValueMap } from '../../core/value.js';

export type { Value, ValueMap };

export interface PluginPrincipal {
  readonly name: string;
  /** With all that the role hierarchy adds. */
  readonly authorities: readonly string[];
  readonly attributes: ValueMap;
  readonly rememberMe: boolean;
}

export interface PluginRequest {
  readonly method: string;
  /** Decoded, without the query. */
  readonly path: string;
  readonly host: string;
  readonly ip: string;
}

/** Frozen, as are the arguments. Pass headers, parameters and parts of the body as arguments. */
export interface PluginContext {
  /** Null for a caller who is not signed in. */
  readonly principal: PluginPrincipal | null;
  readonly request: PluginRequest;
  /** Aborted when the time is up. Hand it to `fetch` and the like. */
  readonly signal: AbortSignal;
  hasRole(role: string): boolean;
  hasAuthority(authority: string): boolean;
}

/** One that gives a promise must be declared `async`. Undefined counts as null. */
export type PluginFunction = (
  context: PluginContext,
  ...args: Value[]
) => Value | undefined | Promise<Value | undefined>;

/** An exported object of functions, called as `@bean.method(...)`. */
export type PluginBean = Readonly<Record<string, PluginFunction>>;

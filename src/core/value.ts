/**
 * Plain data from a session, a token, a body or the configuration. An integer is a bigint only when a number
 * could not hold it exactly. Values decoded from sessions may be cyclic.
 */
export type Value = null | boolean | number | bigint | string | readonly Value[] | ValueMap;

export interface ValueMap {
  readonly [key: string]: Value;
}

export function isList(value: unknown): value is readonly Value[] {
  return Array.isArray(value);
}

export function isMap(value: unknown): value is ValueMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads own members only, so that no key leads to a prototype. */
export function member(value: Value | undefined, key: string): Value | undefined {
  return isMap(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

/** A map in which `__proto__` is a key like any other. */
export function emptyMap(): Record<string, Value> {
  return Object.create(null);
}

export function exactInteger(integer: bigint): number | bigint {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

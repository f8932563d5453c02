import { isList, isMap, type Value } from '../../core/value.js';

/** A value that a request or a caller brings, as in `['query', 'type']`. `['#', name]` is a path variable. */
export type Slot = readonly string[];

/** What an expression looks at, and the values that it seems to care about. */
export class Clues {
  /** Those that it names, and those that include them. */
  readonly authorities = new Set<string>();
  /** It asks for an authority whose name is worked out when it runs. */
  hasOpenAuthority = false;
  asksRememberMe = false;
  /** With the values that each is compared to. */
  readonly slots = new Map<string, { readonly slot: Slot; readonly values: Set<Value> }>();
  readonly constants = new Set<Value>();

  reads(slot: Slot, comparedTo?: Value): void {
    const key = JSON.stringify(slot);
    const entry = this.slots.get(key) ?? { slot, values: new Set() };
    this.slots.set(key, entry);
    if (comparedTo !== undefined) entry.values.add(comparedTo);
  }

  mentions(constant: Value): void {
    this.constants.add(constant);
  }

  add(other: Clues): void {
    for (const authority of other.authorities) this.authorities.add(authority);
    for (const constant of other.constants) this.constants.add(constant);
    for (const { slot, values } of other.slots.values()) {
      for (const value of [undefined, ...values]) this.reads(slot, value);
    }
    this.hasOpenAuthority ||= other.hasOpenAuthority;
    this.asksRememberMe ||= other.asksRememberMe;
  }

  static of(all: readonly Clues[]): Clues {
    const clues = new Clues();
    for (const one of all) clues.add(one);
    return clues;
  }
}

/** Each single value within, after the keys that lead to it. */
export function leavesOf(value: Value, keys: readonly Value[] = []): Value[][] {
  if (isList(value)) return value.flatMap((item) => leavesOf(item, keys));
  if (isMap(value)) return Object.entries(value).flatMap(([key, item]) => leavesOf(item, [...keys, key]));
  return [[...keys, value]];
}

/** The keys and values that either side mentions. Those of an entry that only one side has come first. */
export function valuesMentioned(before: Clues, after: Clues): Value[] {
  const entriesOf = ({ constants }: Clues) =>
    new Map([...constants].flatMap((constant) => leavesOf(constant)).map((entry) => [entry.join('\0'), entry]));
  const [old, next] = [entriesOf(before), entriesOf(after)];
  const all = [...next, ...old];
  const changed = all.filter(([key]) => !old.has(key) || !next.has(key));
  return [...new Set([...changed, ...all].flatMap(([, entry]) => entry))].filter((value) => value !== null);
}

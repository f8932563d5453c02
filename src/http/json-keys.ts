// Go and ASP.NET bind JSON keys without regard to case, so to them `Account` overwrites the `account` that a rule read.
import { isFromClient } from '../core/json.js';
import type { ValueMap } from '../core/value.js';
import { AMBIGUOUS_REQUEST } from './attributes.js';
import { Refused } from './refusal.js';

/** By folded key: its one spelling, or null where it has several. */
const spellings = new WeakMap<ValueMap, Map<string, string | null>>();

/** There and back, so that `ſ`, the Kelvin sign, `ı` and `İ` fold to ASCII as they do in Go or Java. */
export function foldKey(key: string): string {
  return key.toUpperCase().toLowerCase().replaceAll('i\u0307', 'i');
}

/** Throws `Refused` if a map of the client's has `name` in another case. */
export function checkSpelling(map: ValueMap, name: string): void {
  if (!isFromClient(map)) return;
  const written = (spellings.get(map) ?? spellingsOf(map)).get(foldKey(name));
  if (written !== undefined && written !== name) {
    throw new Refused(AMBIGUOUS_REQUEST, 'a JSON key that a rule reads stands in another case');
  }
}

function spellingsOf(map: ValueMap): Map<string, string | null> {
  const found = new Map<string, string | null>();
  for (const key of Object.keys(map)) {
    const folded = foldKey(key);
    found.set(folded, found.has(folded) ? null : key);
  }
  spellings.set(map, found);
  return found;
}

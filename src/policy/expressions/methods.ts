// The methods of Java's String, List and Map that change nothing.
import { isList, isMap, type Value, type ValueMap } from '../../core/value.js';
import { equals, order, sizeOf } from './comparison.js';
import { asInteger, asList, asPosition, asText, kindOf, printed, reserveText, spendOnText } from './conversion.js';
import { isNumeric, type Numeric } from './decimal.js';
import { EvaluationError } from './expression.js';
import type { Arity } from './extension.js';
import type { Budget } from './frame.js';
import { entriesOf, entryOf, itemAt } from './properties.js';

type On<Target> = (target: Target, args: readonly Value[], budget: Budget) => Value;

export interface Method {
  readonly arity: Arity;
  readonly text?: On<string>;
  readonly list?: On<readonly Value[]>;
  readonly map?: On<ValueMap>;
  readonly number?: On<Numeric>;
  /** For whatever else is not null. */
  readonly other?: On<Value>;
}

export function invoke(name: string, method: Method, target: Value, args: readonly Value[], budget: Budget): Value {
  if (typeof target === 'string' && method.text) {
    spendOnText(budget, target.length);
    return method.text(target, args, budget);
  }
  if (isList(target) && method.list) return method.list(target, args, budget);
  if (isMap(target) && method.map) return method.map(target, args, budget);
  if (isNumeric(target) && method.number) return method.number(target, args, budget);
  if (target !== null && method.other) return method.other(target, args, budget);
  throw new EvaluationError(`${kindOf(target)} has no method ${name}()`);
}

/** Pays for the worst case of a search, since a request may supply both texts. */
function sought(text: string, part: Value | undefined, budget: Budget): string {
  const wanted = asText(part);
  budget.spend((text.length * wanted.length) / 64);
  return wanted;
}

function positionIn(list: readonly Value[], wanted: Value | undefined, budget: Budget): number {
  budget.spend(list.length);
  return list.findIndex((item) => equals(item, wanted ?? null, budget));
}

function lastPositionIn(list: readonly Value[], [wanted = null]: readonly Value[], budget: Budget): number {
  budget.spend(list.length);
  return list.findLastIndex((item) => equals(item, wanted, budget));
}

/** Java compares one character at a time, so `ß` is not `SS`. */
function foldCase(text: string, budget: Budget): string {
  budget.spend(text.length);
  const fold = (character: string) => {
    const upper = character.toUpperCase();
    const [lower] = (upper.length === character.length ? upper : character).toLowerCase();
    return lower;
  };
  return Array.from(text, fold).join('');
}

/** Changing case costs more than reading does. */
function recased(text: string, budget: Budget): string {
  budget.spend(text.length / 4);
  return text;
}

/** Java's `trim` removes control characters and spaces, and nothing above them. */
function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (start < end && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

function range(length: number, [from, to = length]: readonly Value[]): [number, number] {
  const end = asPosition(to, length);
  return [asPosition(from, end), end];
}

function replace(text: string, [old, replacement]: readonly Value[], budget: Budget): string {
  const wanted = sought(text, old, budget);
  const added = asText(replacement);
  budget.spend(text.length);
  const parts = wanted === '' ? ['', ...text.split(''), ''] : text.split(wanted);
  reserveText(budget, text.length + (parts.length - 1) * (added.length - wanted.length));
  return parts.join(added);
}

function concat(text: string, [other]: readonly Value[], budget: Budget): string {
  reserveText(budget, text.length + asText(other).length);
  return text + asText(other);
}

/** Between texts Java gives the distance of the first characters that differ, or else of the lengths. */
function compareTo(a: Value, [b = null]: readonly Value[], budget: Budget): number {
  const sign = Math.sign(order(a, b, budget)) || 0;
  if (sign === 0 || typeof a !== 'string' || typeof b !== 'string') return sign;
  let at = 0;
  while (a[at] === b[at]) at++;
  return at < Math.min(a.length, b.length) ? a.charCodeAt(at) - b.charCodeAt(at) : a.length - b.length;
}

function listing(list: (map: ValueMap) => Value): Method {
  return { arity: [0, 0], map: (map, _, budget) => (sizeOf(map, budget) === 0 ? [] : list(map)) };
}

const lookUp: Method = { arity: [1, 1], map: (map, [key], budget) => entryOf(map, key, budget) ?? null };
const whole: Method = { arity: [0, 0], number: (number) => (typeof number === 'bigint' ? number : Math.trunc(number)) };

export const METHODS: ReadonlyMap<string, Method> = new Map<string, Method>([
  ['equals', { arity: [1, 1], other: (a, [b = null], budget) => equals(a, b, budget) }],
  ['compareTo', { arity: [1, 1], other: compareTo }],
  ['toString', { arity: [0, 0], other: (value, _, budget) => printed(value, budget) }],
  ['intValue', whole],
  ['longValue', whole],

  ['length', { arity: [0, 0], text: (text) => text.length }],
  ['isBlank', { arity: [0, 0], text: (text) => text.trim() === '' }],
  ['trim', { arity: [0, 0], text: trim }],
  ['strip', { arity: [0, 0], text: (text) => text.trim() }],
  ['toLowerCase', { arity: [0, 0], text: (text, _, budget) => recased(text.toLowerCase(), budget) }],
  ['toUpperCase', { arity: [0, 0], text: (text, _, budget) => recased(text.toUpperCase(), budget) }],
  ['charAt', { arity: [1, 1], text: (text, [at], budget) => itemAt(text, at, budget) }],
  ['substring', { arity: [1, 2], text: (text, args) => text.slice(...range(text.length, args)) }],
  ['concat', { arity: [1, 1], text: concat }],
  ['contentEquals', { arity: [1, 1], text: (a, [b]) => a === asText(b) }],
  [
    'compareToIgnoreCase',
    { arity: [1, 1], text: (a, [b], budget) => compareTo(foldCase(a, budget), [foldCase(asText(b), budget)], budget) },
  ],
  ['replace', { arity: [2, 2], text: replace }],
  ['endsWith', { arity: [1, 1], text: (text, [end]) => text.endsWith(asText(end)) }],
  [
    'startsWith',
    {
      arity: [1, 2],
      text: (text, [part, at = 0]) => asInteger(at) >= 0 && text.startsWith(asText(part), asInteger(at)),
    },
  ],
  [
    'equalsIgnoreCase',
    { arity: [1, 1], text: (a, [b], budget) => b !== null && foldCase(a, budget) === foldCase(asText(b), budget) },
  ],
  [
    'isEmpty',
    {
      arity: [0, 0],
      text: (text) => text === '',
      list: (list) => list.length === 0,
      map: (map, _, budget) => sizeOf(map, budget) === 0,
    },
  ],
  [
    'contains',
    {
      arity: [1, 1],
      text: (text, [part], budget) => text.includes(sought(text, part, budget)),
      list: (list, [item], budget) => positionIn(list, item, budget) >= 0,
    },
  ],
  [
    'indexOf',
    {
      arity: [1, 2],
      text: (text, [part, from = 0], budget) => text.indexOf(sought(text, part, budget), asInteger(from)),
      list: (list, [item], budget) => positionIn(list, item, budget),
    },
  ],
  [
    'lastIndexOf',
    {
      arity: [1, 2],
      text: (text, [part, from = text.length], budget) =>
        asInteger(from) < 0 ? -1 : text.lastIndexOf(sought(text, part, budget), asInteger(from)),
      list: lastPositionIn,
    },
  ],

  ['size', { arity: [0, 0], list: (list) => list.length, map: (map, _, budget) => sizeOf(map, budget) }],
  ['get', { ...lookUp, list: (list, [at], budget) => itemAt(list, at, budget) }],
  [
    'containsAll',
    {
      arity: [1, 1],
      list: (list, [items], budget) => asList(items).every((one) => positionIn(list, one, budget) >= 0),
    },
  ],
  [
    'subList',
    {
      arity: [2, 2],
      list(list, args, budget) {
        budget.spend(list.length);
        return list.slice(...range(list.length, args));
      },
    },
  ],

  ['containsKey', { arity: [1, 1], map: (map, [key], budget) => entryOf(map, key, budget) !== undefined }],
  [
    'containsValue',
    {
      arity: [1, 1],
      map: (map, [item], budget) => sizeOf(map, budget) > 0 && positionIn(Object.values(map), item, budget) >= 0,
    },
  ],
  [
    'getOrDefault',
    {
      arity: [2, 2],
      map(map, [key, fallback = null], budget) {
        const value = entryOf(map, key, budget);
        return value === undefined ? fallback : value;
      },
    },
  ],
  ['keySet', listing(Object.keys)],
  ['values', listing(Object.values)],
  ['entrySet', listing(entriesOf)],
  // Of Spring's OAuth2User and Jwt principals.
  ['getAttribute', lookUp],
  ['getClaim', lookUp],
  ['getClaimAsString', lookUp],
]);

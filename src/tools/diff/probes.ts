// Callers and requests worth trying against two sets of expressions.
import { isIP } from 'node:net';
import { toJson } from '../../core/json.js';
import { emptyMap, isMap, type Value, type ValueMap } from '../../core/value.js';
import {
  type CallerDescription,
  type RequestDescription,
  STRANGERS_ADDRESS,
  urlOf,
} from '../../gateway/described-request.js';
import type { Pattern } from '../../policy/patterns/pattern.js';
import { Clues, leavesOf, type Slot, valuesMentioned } from './clues.js';

/** Where the request goes. */
export interface Target {
  readonly method: string;
  readonly host: string | undefined;
  readonly path: string;
}

export interface Probe {
  /** Undefined for a caller who is not signed in. */
  readonly authorities: readonly string[] | undefined;
  readonly rememberMe: boolean;
  readonly values: readonly (readonly [Slot, Value])[];
}

export const USER = 'someone';
/** Up to this many authorities, every combination is tried. */
const MOST_COMBINED = 10;
const MOST_AUTHORITIES = 40;

/** The plainest come first. `doubt` says why they may not cover every case. */
export function probesFor(before: Clues, after: Clues, rolePrefix: string, most: number) {
  const clues = Clues.of([before, after]);
  const mentioned = clues.hasOpenAuthority || clues.slots.size > 0 ? valuesMentioned(before, after) : [];
  const readsAuthorities = [...clues.slots.values()].some(({ slot }) => slot.includes('authorities'));
  const texts =
    clues.hasOpenAuthority || readsAuthorities ? mentioned.filter((value) => typeof value === 'string') : [];
  const guessed = texts.flatMap((text) =>
    /^[A-Z_]+$/.test(text) && !text.startsWith(rolePrefix) ? [rolePrefix + text, text] : text,
  );
  const onOneSide = [...clues.authorities].filter((one) => before.authorities.has(one) !== after.authorities.has(one));
  const authorities = [...new Set([...onOneSide, ...clues.authorities, ...guessed])];

  const callers = [undefined, ...subsetsOf(authorities)].flatMap((held) =>
    (held && clues.asksRememberMe ? [false, true] : [false]).map((rememberMe) => ({ authorities: held, rememberMe })),
  );
  const slots = [...clues.slots.values()].map(({ slot, values }) => ({
    slot,
    options: optionsFor(
      slot,
      [...values].flatMap((value) => leavesOf(value).flat()),
      mentioned,
    ),
  }));
  const doubts = [
    ...(slots.length > 0 ? [`it reads ${slots.map(({ slot }) => nameOf(slot)).join(', ')}`] : []),
    ...(clues.hasOpenAuthority ? ['what it asks of the caller is worked out for each request'] : []),
    ...(authorities.length > MOST_COMBINED ? ['there are too many authorities to combine'] : []),
  ];

  const lists: unknown[][] = [callers, ...slots.map(({ options }) => options)];
  while (doubts.length > 0 && lists.reduce((product, { length }) => product * length, 1) > most) {
    const weightOf = (list: unknown[]) =>
      (list === callers ? list.length / 4 : list.length) * Math.sign(list.length - 1);
    const longest = lists.reduce((a, b) => (weightOf(b) >= weightOf(a) ? b : a));
    longest.length = Math.floor(longest.length * 0.9);
  }
  const combinations = slots.reduce<Probe['values'][]>(
    (found, { slot, options }) =>
      found.flatMap((values) =>
        options.map((value) => (value === undefined ? values : [...values, [slot, value] as const])),
      ),
    [[]],
  );
  combinations.sort((a, b) => a.length - b.length);
  const probes: Probe[] = callers.flatMap((caller) => combinations.map((values) => ({ ...caller, values })));
  return { probes, doubt: doubts[0] };
}

const nameOf = (slot: Slot) => slot.join(slot[0] === '#' ? '' : '.');

/** Smaller ones first. */
function subsetsOf(names: readonly string[]): string[][] {
  if (names.length <= MOST_COMBINED) {
    const all = Array.from({ length: 2 ** names.length }, (_, bits) => names.filter((_, at) => bits & (1 << at)));
    return all.sort((a, b) => a.length - b.length);
  }
  const first = names.slice(0, MOST_AUTHORITIES);
  const pairs = first.flatMap((a, at) => first.slice(0, at).map((b) => [b, a]));
  return [[], ...names.map((name) => [name]), ...pairs, first];
}

/** Undefined leaves the slot as it is. */
function optionsFor(slot: Slot, comparedTo: readonly Value[], mentioned: readonly Value[]): (Value | undefined)[] {
  const [source, key = ''] = slot;
  if (source === 'request') {
    if (/^(?:scheme|secure)$/.test(key)) return [undefined, 'http'];
    const addresses = /^(?:ip|remoteAddr)$/.test(key)
      ? comparedTo.map((range) => String(range).split('/')[0] ?? '')
      : [];
    return [undefined, ...addresses.filter(isIP)];
  }
  if (key === '' || slot.includes('authorities') || source === 'authentication') return [undefined];
  if (source === 'principal' && key === 'username') return [undefined, ...comparedTo];
  const withNeighbours = (values: readonly Value[]) =>
    values.flatMap((value): Value[] => (typeof value === 'number' ? [value, value + 1, value - 1] : [value]));
  const others = source === 'principal' || source === 'body' ? ['other', true, false, [USER]] : ['other'];
  const values = [...withNeighbours(comparedTo), USER, ...withNeighbours(mentioned.slice(0, 4)), ...others];
  return [undefined, ...new Set([...values, ...withNeighbours(mentioned)].filter((value) => value !== null))];
}

/** `show` has the last word on each value, so that a report can hide secrets. */
export function describeProbe(
  probe: Probe,
  target: Target,
  patterns: readonly Pattern[],
  show = (text: string) => text,
) {
  let { path } = target;
  const parts = emptyMap();
  for (const [slot, given] of probe.values) {
    const value = typeof given === 'string' ? show(given) : given;
    if (slot[0] === '#') path = withVariable(path, patterns, slot[1] ?? '', String(value));
    else put(parts, slot, value);
  }
  const mapAt = (key: string): ValueMap => (isMap(parts[key]) ? parts[key] : {});
  const pairsAt = (key: string) => Object.entries(mapAt(key)).map(([name, value]) => [name, String(value)]);
  const encoded = (key: string, separator = '&') =>
    pairsAt(key)
      .map((pair) => pair.map((text) => encodeURIComponent(text.replace(/\p{Cs}/gu, ''))).join('='))
      .join(separator);

  const { ip, remoteAddr, scheme, secure } = mapAt('request');
  const isPlain = Boolean(scheme ?? secure);
  const url = urlOf(path, target.host ?? (isPlain ? 'localhost' : undefined));
  const request: RequestDescription = {
    method: target.method,
    url: (isPlain ? url.replace('https', 'http') : url) + (parts.query ? `?${encoded('query')}` : ''),
    headers: [...pairsAt('header').flat(), ...(parts.cookie ? ['Cookie', encoded('cookie', '; ')] : [])],
    body: parts.body ? toJson(parts.body) : encoded('form') || undefined,
    address: String(ip ?? remoteAddr ?? STRANGERS_ADDRESS),
  };
  const { username = USER, ...attributes } = mapAt('principal');
  const caller: CallerDescription = probe.authorities
    ? { user: String(username), authorities: probe.authorities.map(show), attributes, rememberMe: probe.rememberMe }
    : {};
  return { request, caller };
}

function put(map: Record<string, Value>, [key = '', ...rest]: Slot, value: Value): void {
  if (rest.length === 0) {
    map[key] = value;
    return;
  }
  const inner = Object.assign(emptyMap(), isMap(map[key]) ? map[key] : {});
  put(inner, rest, value);
  map[key] = inner;
}

function withVariable(path: string, patterns: readonly Pattern[], name: string, value: string): string {
  const segments = path.split('/');
  for (const pattern of patterns) {
    const current = pattern.capture(path)[name];
    if (typeof current !== 'string') continue;
    const guesses = segments.map((segment, at) =>
      segments
        .with(
          at,
          segment.replace(current, () => value),
        )
        .join('/'),
    );
    const found = guesses.find((guess) => pattern.capture(guess)[name] === value);
    if (found) return found;
  }
  return path;
}

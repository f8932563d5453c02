// The subset of JSONPath (RFC 9535) that `at` takes: members, wildcards, indexes and descendants.
import type { Place, Problems } from '../../../core/problems.js';
import { foldKey } from '../../../http/json-keys.js';

/** With neither `name` nor `index`, it is a wildcard. */
export interface Step {
  readonly anyDepth: boolean;
  readonly name: string | undefined;
  readonly foldedName: string | undefined;
  /** Counts from the end when negative. */
  readonly index: number | undefined;
}

export type JsonPath = readonly Step[];

/** A walk keeps the steps that it has reached as the bits of one integer. */
const MAX_STEPS = 30;
const DOTTED = /(?<dots>\.\.?)(?:\*|(?<bare>[\p{L}_][\p{L}\p{M}\p{N}_-]*))/uy;
const BRACKETED =
  /(?<dots>\.\.)?\[ *(?:\*|(?<index>0|-?[1-9]\d{0,8})|(?<quoted>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")) *\]/y;
const SUBSET = "a path is $ followed by .name, ['name'], [0], [*], .* or ..name";

/** Reports a mistake, and then gives undefined. */
export function parseJsonPath(text: string, place: Place, problems: Problems): JsonPath | undefined {
  const fail = (cause: string, fix = SUBSET) => void problems.error(place, cause, fix);
  if (!text.startsWith('$')) return fail(`the path "${text}" does not start with $`);
  const steps: Step[] = [];
  for (let at = 1; at < text.length; ) {
    DOTTED.lastIndex = at;
    BRACKETED.lastIndex = at;
    const found = DOTTED.exec(text) ?? BRACKETED.exec(text);
    const { dots, bare, index, quoted } = found?.groups ?? {};
    const name = quoted ? unquote(quoted) : bare;
    if (!found || (quoted && name === undefined)) {
      const rest = text.slice(at);
      return fail(`"${rest}" is outside the supported subset of JSONPath`, adviceOn(rest));
    }
    steps.push({ anyDepth: dots === '..', name, foldedName: name && foldKey(name), index: index ? +index : undefined });
    at += found[0].length;
  }
  return steps.length > MAX_STEPS ? fail(`the path has more than ${MAX_STEPS} steps`, 'shorten it with ..name') : steps;
}

function unquote(quoted: string): string | undefined {
  const inner = quoted.slice(1, -1).replace(/\\.|"/g, (part) => (part === "\\'" ? "'" : part === '"' ? '\\"' : part));
  try {
    return JSON.parse(`"${inner}"`);
  } catch {
    return undefined;
  }
}

function adviceOn(rest: string): string {
  if (/^\.*\[\s*\?/.test(rest)) return 'write the condition in `keep` or `unless`';
  return /^\.*\[[^\]]*,/.test(rest) ? 'write one guard for each name' : SUBSET;
}

/** The path from its last name on, at any depth: `$.user.cards[*]` becomes `$..cards[*]`. */
export function atAnyDepth(path: JsonPath): JsonPath {
  const lastName = path.findLastIndex(({ name }) => name !== undefined);
  return lastName < 0 ? path : path.slice(lastName).map((step, i) => (i === 0 ? { ...step, anyDepth: true } : step));
}

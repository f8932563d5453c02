// Spring MVC gives a request to the most specific handler that matches it.
import { BRACES } from '../../../policy/patterns/segment-syntax.js';
import { type Entry, type Match, overlap, type Table, tableOf } from '../table/table.js';
import type { Verdict } from '../table/verdict.js';

export interface Handler extends Entry {
  /** What may reach it too: a trailing slash, a suffix. */
  readonly variants: readonly Match[];
  readonly isGuarded: boolean;
}

interface Ranked {
  readonly handler: Handler;
  /** The pattern without the names of its variables. */
  readonly shape: string;
  /** Lower is more specific, by AntPathMatcher and by PathPattern. */
  readonly ant: readonly number[];
  readonly parsed: readonly number[];
}

export function tableOfHandlers(handlers: readonly Handler[], otherwise: Verdict): Table {
  const ordered = handlers.map(ranked).sort((a, b) => compare(a.ant, b.ant));
  const entries = ordered.map((mine, index) => {
    const { handler } = mine;
    const isContested = ordered.some(
      (other, at) => at > index && overlap(handler, other.handler) && !surelyPrecedes(mine, other),
    );
    return { ...handler, unsure: handler.unsure || isContested };
  });
  return tableOf(
    entries.flatMap((entry) => [entry, ...entry.variants.map(({ path }) => ({ ...entry, path, unsure: true }))]),
    otherwise,
  );
}

function ranked(handler: Handler): Ranked {
  const shape = handler.path.replace(BRACES, '#');
  const count = (sign: RegExp) => shape.match(sign)?.length ?? 0;
  const [variables, doubles, singles] = [count(/#/g), count(/\*\*/g), count(/(?<!\*)\*(?!\*)/g)];
  const takesRest = Number(shape.endsWith('/**'));
  const conditions = [Number(!handler.when), Number(!handler.methods)];
  return {
    handler,
    shape: handler.path.replace(/\{\w+/g, '{'),
    ant: [
      Number(shape === '/**'),
      takesRest,
      variables + singles + 2 * doubles,
      -shape.length,
      singles,
      variables,
      ...conditions,
    ],
    parsed: [takesRest, -takesRest * shape.length, variables + 100 * (singles + doubles), -shape.length, ...conditions],
  };
}

function surelyPrecedes(a: Ranked, b: Ranked): boolean {
  const isSettled = (first: readonly number[], second: readonly number[]) =>
    compare(a.shape === b.shape ? first : first.slice(0, -2), second) < 0;
  return isSettled(a.ant, b.ant) && isSettled(a.parsed, b.parsed);
}

function compare(a: readonly number[], b: readonly number[]): number {
  return a.map((value, at) => value - (b[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

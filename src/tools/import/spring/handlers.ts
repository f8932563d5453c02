// Spring MVC gives a request to the most specific handler that matches it.
import { BRACES } from '../../../policy/patterns/segment-syntax.js';
import { isLiteral } from '../table/paths.js';
import { RegionList } from '../table/region-list.js';
import { type Entry, type Match, overlap, type Table, tableOf } from '../table/table.js';
import type { Verdict } from '../table/verdict.js';

export interface Handler extends Entry {
  /** What may reach it too: a trailing slash, a suffix. */
  readonly variants: readonly Match[];
  readonly isGuarded: boolean;
}

interface Ranked {
  readonly handler: Handler;
  readonly path: string;
  /** The pattern without the names of its variables. */
  readonly shape: string;
  /** Lower is more specific, by AntPathMatcher and by PathPattern. */
  readonly ant: readonly number[];
  readonly parsed: readonly number[];
}

export function tableOfHandlers(handlers: readonly Handler[], otherwise: Verdict): Table {
  const written = handlers.flatMap(withVariants).map(ranked);
  const ordered = new RegionList(written.toSorted((a, b) => compare(a.ant, b.ant)));
  const placed = new Map<Ranked, Entry>();
  // Handlers keep the order of the source, but each comes after the more specific ones that it overlaps.
  function place(mine: Ranked): void {
    if (placed.has(mine)) return;
    const { handler } = mine;
    // `/a/` must also come before `/{b}`, which it nearly matches.
    const twin = handler.path.endsWith('/') ? handler.path.slice(0, -1) || '/' : `${handler.path}/`;
    const regions = [handler, { ...handler, path: twin }];
    const near = ordered
      .near(handler.path)
      .filter((other) => other === mine || regions.some((region) => overlap(region, other.handler)));
    const position = near.indexOf(mine);
    near.slice(0, position).forEach(place);
    const rivals = near
      .slice(position + 1)
      .filter((other) => other.handler.verdict !== handler.verdict && overlap(handler, other.handler));
    placed.set(mine, { ...handler, unsure: handler.unsure || rivals.some((other) => !surelyPrecedes(mine, other)) });
  }
  written.forEach(place);
  return tableOf([...placed.values()], otherwise);
}

function withVariants(handler: Handler): Handler[] {
  const variants = handler.variants.map(({ path, unsure }) => ({
    ...handler,
    path,
    unsure: handler.unsure || unsure || !path.endsWith('/'),
  }));
  return [handler, ...variants];
}

function ranked(handler: Handler): Ranked {
  // Spring does not count the wildcard of a suffix. A trailing slash is left out, to keep `/a/` beside `/a`.
  const shape = handler.path.replace(/\/$/, '').replace(BRACES, '#').replace(/\.\*$/, '._');
  const count = (sign: RegExp) => shape.match(sign)?.length ?? 0;
  const [variables, doubles, singles] = [count(/#/g), count(/\*\*/g), count(/(?<!\*)\*(?!\*)/g)];
  const takesRest = Number(shape.endsWith('/**'));
  const conditions = [Number(!handler.when), Number(!handler.methods)];
  return {
    handler,
    path: handler.path,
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
  // A path that is not known may be more specific than any pattern.
  if (b.handler.gap) return isLiteral(a.handler.path) && a.handler.methods !== undefined;
  const isSettled = (first: readonly number[], second: readonly number[]) =>
    compare(a.shape === b.shape ? first : first.slice(0, -2), second) < 0;
  return isSettled(a.ant, b.ant) && isSettled(a.parsed, b.parsed);
}

function compare(a: readonly number[], b: readonly number[]): number {
  return a.map((value, at) => value - (b[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

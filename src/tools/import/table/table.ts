// Spring asks several lists about one request: chains, their rules, channels, handlers. The gateway has one list.
// These operations fold the many into the one without changing an answer, except to a stricter one.
import type { Finding } from '../findings.js';
import { regexOfPath } from './path-regex.js';
import { commonPaths, lowerCased, mayOverlap, pathCovers } from './paths.js';
import { RegionList } from './region-list.js';
import { allOf, anyOf, both, choose, demandsTheSame, OPEN, quoted, type Verdict } from './verdict.js';

interface Region {
  readonly path: string;
  /** Undefined for all. */
  readonly methods?: readonly string[] | undefined;
}

/** The requests that a matcher of the source takes. */
export interface Match extends Region {
  /** An expression that must hold too. */
  readonly when?: string | undefined;
  /** It may take any part of these, or none. They must then satisfy its rule and whatever follows. */
  readonly unsure?: boolean | undefined;
  readonly gap?: Finding | undefined;
}

export interface Row extends Region {
  readonly verdict: Verdict;
}

export type Entry = Match & Row;

/** A match that hands its requests to a table of its own, as a filter chain does. */
type Branch = Match & { readonly table: Table };

/** The first match wins, and the last row matches everything. A row for GET is for HEAD too. */
export type Table = readonly Row[];

export const EVERYTHING: Region = { path: '/**' };

/** A table that is written from its last row up. */
class Backwards extends RegionList<Row> {
  get rows(): Row[] {
    return this.items.toReversed();
  }

  around({ path }: Region): Row[] {
    return this.near(path).reverse();
  }
}

export function tableOf(entries: readonly (Entry | Branch)[], otherwise: Verdict): Table {
  const table = new Backwards([{ ...EVERYTHING, verdict: otherwise }]);
  for (const entry of entries.toReversed()) {
    const { methods, when, unsure } = entry;
    // Spring leaves HEAD to later rules, while the gateway's GET covers it. So HEAD must satisfy both.
    const omitsHead = methods?.includes('GET') && !methods.includes('HEAD');
    const heads = omitsHead ? resolved({ ...entry, methods: ['HEAD'], unsure: true }, table) : [];
    const rows = when || unsure ? withoutIdle(resolved(entry, table)) : ownRows(entry);
    for (const row of rows.toReversed()) table.add(withHead(row));
    const needed = rows.length > 0 ? heads : withoutIdle(heads);
    for (const row of needed.toReversed()) if (changes(row, table.around(row))) table.add(row);
  }
  return reachable(table.rows);
}

/** A table that demands what both demand. */
export function combined(first: Table, second: Table): Table {
  const needed = new Backwards();
  const others = new RegionList(second);
  for (const row of first.toReversed()) {
    if (row.verdict.origins.length > 0 || changes(row, needed.around(row))) needed.add(row);
  }
  return reachable(
    needed.rows.flatMap((row) => {
      const parts = within(row, others.near(row.path)).map((part) => ({
        ...part,
        verdict: both(part.verdict, row.verdict),
      }));
      if (row.verdict.terms.length === 0) return parts;
      // The row's own demand often levels the differences between the parts.
      const kept: Row[] = [];
      for (const part of parts.toReversed()) if (changes(part, kept)) kept.unshift(part);
      return kept;
    }),
  );
}

/** Rows that lie inside the region, cover it, and answer as the table does. */
export function within(region: Region, table: Table): Row[] {
  const rows: Row[] = [];
  // Rows whose share of the region no pattern describes. An expression tests for them instead.
  const tested: { readonly row: Row; readonly caseless: boolean }[] = [];
  for (const row of table) {
    if (!overlap(region, row)) continue;
    const paths = commonPaths(region.path, row.path);
    if (!paths) tested.unshift({ row, caseless: false });
    // Old versions of Spring ignore case, and the gateway's near matches see only the rows that are written.
    if (hasCapitals(region, row) && differsInCase(region.path, row.path, paths))
      tested.unshift({ row, caseless: true });
    for (const path of paths ?? []) {
      const part = { path, methods: commonMethods(region, row) };
      const earlier = tested.filter((other) => other.row !== row && overlap(part, other.row));
      const verdict = earlier.reduce((rest, other) => behindTest(other.row, other.caseless, rest), row.verdict);
      rows.push({ ...part, verdict });
    }
    if (includes(row, region)) break;
  }
  return rows;
}

const hasCapitals = (a: Region, b: Region) => /\p{Lu}/u.test(a.path + b.path);

function differsInCase(a: string, b: string, common: readonly string[] | undefined): boolean {
  const caseless = commonPaths(lowerCased(a), lowerCased(b));
  return !caseless?.every((path) => common?.some((known) => pathCovers(lowerCased(known), path)));
}

/** An expression for the requests of a match. Unless `isExact`, it holds for others too. */
export function testFor({ path, methods, when }: Match, caseless = false): { test: string; isExact: boolean } {
  const { regex, isExact } = regexOfPath(path);
  const test = allOf([
    `request.path matches ${quoted(caseless ? `(?iu)${regex}` : regex)}`,
    ...(methods ? [anyOf(methods.map((method) => `request.method == ${quoted(method)}`))] : []),
    ...(when ? [when] : []),
  ]);
  return { test, isExact };
}

function behindTest(row: Row, caseless: boolean, rest: Verdict): Verdict {
  const { verdict } = row;
  const { test, isExact } = testFor(row, caseless);
  if (isExact && !caseless) return choose(test, verdict, rest);
  const stricter = both(verdict, rest);
  return demandsTheSame(stricter, rest) ? rest : choose(test, stricter, rest);
}

function ownRows(entry: Entry | Branch): Row[] {
  const { path, methods, gap } = entry;
  const rows = 'table' in entry ? within(entry, entry.table) : [{ path, methods, verdict: entry.verdict }];
  return gap ? rows.map((row) => ({ ...row, verdict: both(row.verdict, { ...OPEN, gaps: [gap] }) })) : rows;
}

/** `isIdle` when the table behind it answers the same. */
type Piece = Row & { readonly isIdle: boolean };

function resolved(entry: Entry | Branch, rest: Backwards): Piece[] {
  return ownRows(entry).flatMap((own) =>
    within(own, rest.around(own)).map((row) => {
      const taken = entry.unsure ? both(own.verdict, row.verdict) : own.verdict;
      const verdict = entry.when ? choose(entry.when, taken, row.verdict) : taken;
      const isIdle = demandsTheSame(verdict, row.verdict);
      return { ...row, verdict: isIdle ? row.verdict : verdict, isIdle };
    }),
  );
}

/** An idle piece is needed only to keep its requests from a later one. */
function withoutIdle(pieces: readonly Piece[]): Piece[] {
  const active = pieces.map((piece, index) => ({ piece, index })).filter(({ piece }) => !piece.isIdle);
  return pieces.filter(
    (piece, at) => !piece.isIdle || active.some((later) => later.index > at && overlap(piece, later.piece)),
  );
}

function withHead(row: Row): Row {
  return row.methods?.includes('GET') ? { ...row, methods: [...new Set([...row.methods, 'HEAD'])] } : row;
}

/** Whether putting the row before the table may change an answer. */
function changes(row: Row, table: Table): boolean {
  for (const later of table) {
    if (!overlap(row, later)) continue;
    if (!demandsTheSame(row.verdict, later.verdict)) return true;
    if (includes(later, row)) return false;
  }
  return true;
}

function reachable(rows: readonly Row[]): Row[] {
  const kept = new RegionList<Row>();
  for (const row of rows) if (!kept.near(row.path).some((earlier) => includes(earlier, row))) kept.add(row);
  return kept.items;
}

export function commonMethods(a: Region, b: Region): readonly string[] | undefined {
  return a.methods?.filter((method) => b.methods?.includes(method) ?? true) ?? b.methods;
}

export function overlap(a: Region, b: Region): boolean {
  const sharesMethod = !a.methods || a.methods.some((method) => b.methods?.includes(method) ?? true);
  return sharesMethod && mayOverlap(a.path, b.path);
}

function includes(wide: Region, narrow: Region): boolean {
  const { methods } = wide;
  if (methods && !narrow.methods?.every((method) => methods.includes(method))) return false;
  return pathCovers(wide.path, narrow.path);
}

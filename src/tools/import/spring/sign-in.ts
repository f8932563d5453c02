// The addresses at which Spring's filters sign people in and out.
import type { Origin } from '../findings.js';
import { isLiteral } from '../table/paths.js';
import type { Entry } from '../table/table.js';
import { anyOf, demand, quoted } from '../table/verdict.js';
import type { Application } from './application.js';
import { matchesOf } from './matchers.js';

export interface Address {
  readonly url: string;
  readonly origin: Origin;
}

/** A filter answers these before any rule is asked. */
export function servedByFilter(
  { url, origin }: Address,
  methods: readonly string[],
  application: Application,
): Entry[] {
  if (!url.startsWith('/')) return [];
  const verdict = { ...demand('permitAll', origin), remark: 'a sign-in or sign-out filter answers this' };
  return matchesOf({ dialect: 'path', pattern: url, methods, origin }, application).map((match) => ({
    ...match,
    verdict,
  }));
}

/** `permitAll()` on a login opens each of its addresses with exactly that query. */
export function openedExactly(
  addresses: readonly Address[],
  application: Application,
  methods?: readonly string[],
): Entry[] {
  const byPath = new Map<string, { readonly origin: Origin; readonly tests: Set<string> }>();
  for (const { url, origin } of addresses) {
    const [, path, query] = /^(\/[^?]*)(?:\?(.*))?$/s.exec(url) ?? [];
    if (!path || !isLiteral(path)) continue;
    const known = byPath.get(path) ?? { origin, tests: new Set() };
    known.tests.add(`request.queryString == ${query === undefined ? 'null' : quoted(query)}`);
    byPath.set(path, known);
  }
  return [...byPath].flatMap(([pattern, { origin, tests }]) =>
    matchesOf({ dialect: 'path', pattern, methods, origin }, application).map((match) => ({
      ...match,
      when: anyOf([...tests]),
      verdict: demand('permitAll', origin),
    })),
  );
}

export function generatedLoginPage(path: string, origin: Origin, application: Application): Entry[] {
  const addresses = ['', '?error', '?logout'].map((query) => ({ url: path + query, origin }));
  return openedExactly(addresses, application, ['GET']);
}

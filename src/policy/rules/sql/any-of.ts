// Rows that share a path and a method admit whoever any of them admits. A query seldom fixes their order among
// themselves, so the outcome must not depend on it: a row that fails does not take away what another grants.
import { Unavailable } from '../../../core/errors.js';
import { after, attempt, firstAnswer } from '../../../core/eventually.js';
import { Refused } from '../../../http/refusal.js';
import type { Scope } from '../../expressions/expression.js';
import { type Access, explainWhole, inputsOf } from '../voting.js';

export function anyOf(rows: readonly Access[]): Access {
  const live = rows.filter(({ constant }) => constant !== false);
  const only = rows.find(({ constant }) => constant === true) ?? (live.length <= 1 ? (live[0] ?? rows[0]) : undefined);
  if (only) return only;
  const asksOutside = (row: Access) => Number(row.inputs.has('outside'));
  const cheapFirst = live.toSorted((a, b) => asksOutside(a) - asksOutside(b));

  function test(scope: Scope) {
    const failures: unknown[] = [];
    const granted = firstAnswer(cheapFirst, (row) =>
      attempt<true | undefined>(
        () => after(row.test(scope), (grants) => grants || undefined),
        (error) => void failures.push(error),
      ),
    );
    return after(granted, (grants) => {
      if (grants || failures.length === 0) return grants === true;
      throw (
        failures.find((error) => error instanceof Unavailable) ??
        failures.find((error) => error instanceof Refused) ??
        failures[0]
      );
    });
  }

  const access: Access = {
    source: live.map(({ source }) => `(${source})`).join(' or '),
    inputs: inputsOf(live),
    constant: undefined,
    test,
    explain: (scope) =>
      explainWhole(
        access,
        scope,
        live.map((row) => row.explain(scope)),
      ),
  };
  return access;
}

// Which guards have work to do for one caller. That is settled before any body is touched.
import type { Expression, Scope } from '../../policy/expressions/expression.js';
import { verdictWithoutData } from './condition.js';
import type { Filter, Guard, Guards, Mask } from './guards.js';

/** The guards of a rule that has allowed the request, with what that rule saw. */
export interface Watch {
  readonly guards: Guards;
  readonly scope: Scope;
}

export interface Duty<G extends Guard> {
  readonly guard: G;
  readonly scope: Scope;
  /** Undefined when it is known to fail for this caller, whatever the data. */
  readonly condition: Expression | undefined;
}

export interface ResponseDuties {
  readonly access: readonly Duty<Guard>[];
  readonly filters: readonly Duty<Filter>[];
  readonly masks: readonly Duty<Mask>[];
}

/** Leaves out the guards that let everything through for this caller. */
export async function dutiesOf<G extends Guard>(
  watches: readonly Watch[],
  pick: (guards: Guards) => readonly G[] | undefined,
): Promise<Duty<G>[]> {
  const duties: Duty<G>[] = [];
  for (const { guards, scope } of watches) {
    for (const guard of pick(guards) ?? []) {
      const verdict = await verdictWithoutData(guard.condition, scope);
      if (!verdict) duties.push({ guard, scope, condition: verdict === false ? undefined : guard.condition });
    }
  }
  return duties;
}

/** Undefined when the answer need not be read. */
export async function responseDutiesOf(watches: readonly Watch[]): Promise<ResponseDuties | undefined> {
  const access = await dutiesOf(watches, ({ response }) => response?.access);
  const filters = await dutiesOf(watches, ({ response }) => response?.filters);
  const masks = await dutiesOf(watches, ({ response }) => response?.masks);
  return access.length + filters.length + masks.length > 0 ? { access, filters, masks } : undefined;
}

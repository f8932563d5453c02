// The default hasPermission: authorities read as Apache Shiro's permission strings, such as `report:read,edit:*`.
import type { Value } from '../../core/value.js';
import { type Callers, perPrincipal } from './callers.js';
import { asText } from './conversion.js';
import type { Call, Callable } from './extension.js';

/** The words that each part allows. */
type Permission = readonly (readonly string[])[];

export function wildcardPermissions(callers: Callers): Callable {
  const permissionsOf = perPrincipal((principal): Permission[] =>
    callers
      .authoritiesOf(principal)
      // Otherwise a role or a scope would grant everything on a target of its name.
      .filter((authority) => authority === '*' || authority.includes(':'))
      .map((authority) => authority.split(':').map((part) => part.split(','))),
  );
  const specialize =
    (constants: readonly (Value | undefined)[]): Call =>
    ({ principal }, args) => {
      const wanted = partsWanted(args, constants);
      if (!wanted) return false;
      return principal?.hasEveryPermission === true || permissionsOf(principal).some((held) => implies(held, wanted));
    };
  return { inputs: ['principal'], call: specialize([]), specialize };
}

/**
 * `target:permission`, or `type:permission:id`. Only text from the configuration is split at colons. Any other
 * value is a single word, in which `*`, `:` and `,` mean nothing.
 */
function partsWanted(args: readonly Value[], constants: readonly (Value | undefined)[]): string[] | undefined {
  if (args.includes(null)) return undefined;
  const order = args.length === 2 ? [0, 1] : [1, 2, 0];
  const parts = order.flatMap((i) => (constants[i] === undefined ? asText(args[i]) : asText(args[i]).split(':')));
  return parts.includes('') ? undefined : parts;
}

/** Parts that `held` leaves out at the end count as `*`. */
function implies(held: Permission, wanted: readonly string[]): boolean {
  return held.every((words, i) => words.some((word) => word === '*' || word === wanted[i]));
}

import type { Principal } from '../../core/principal.js';
import { isList, type Value } from '../../core/value.js';
import { AddressRanges } from '../../http/address.js';
import type { Callers } from './callers.js';
import { asText } from './conversion.js';
import { exactNumberOf, isNumeric } from './decimal.js';
import { EvaluationError } from './expression.js';
import type { Arity, Call, Callable, Extension } from './extension.js';

const NONE: Arity = [0, 0];
const ONE: Arity = [1, 1];
const SOME: Arity = [1, Infinity];
const ANY: Arity = [0, Infinity];

export function builtIns(callers: Callers, hasPermission: Callable): Extension[] {
  const role: Holding = {
    authorityOf: (name) => callers.authorityOfRole(name),
    holds: (principal, authority) => callers.hasRole(principal, authority),
  };
  const authority: Holding = {
    authorityOf: (name) => name,
    holds: (principal, name) => callers.hasAuthority(principal, name),
  };
  const table: Record<string, readonly [Arity, Callable]> = {
    permitAll: [NONE, { inputs: [], call: () => true }],
    denyAll: [NONE, { inputs: [], call: () => false }],
    isAnonymous: [NONE, ofPrincipal((principal) => principal === undefined)],
    isAuthenticated: [NONE, ofPrincipal((principal) => principal !== undefined)],
    isRememberMe: [NONE, ofPrincipal((principal) => principal?.rememberMe === true)],
    isFullyAuthenticated: [NONE, ofPrincipal((principal) => principal !== undefined && !principal.rememberMe)],
    hasRole: [ONE, holdsAny(role, onlyName)],
    hasAnyRole: [ANY, holdsAny(role, allNames)],
    hasAllRoles: [SOME, holdsAll(role)],
    hasAuthority: [ONE, holdsAny(authority, onlyName)],
    hasAnyAuthority: [ANY, holdsAny(authority, allNames)],
    hasAllAuthorities: [SOME, holdsAll(authority)],
    hasPermission: [[2, 3], hasPermission],
    hasIpAddress: [SOME, hasIpAddress],
    number: [ONE, { inputs: [], call: (_, [value]) => toNumber(value) }],
  };
  return Object.entries(table).map(([name, [arity, callable]]) => ({ name, arity, define: () => callable }));
}

function ofPrincipal(test: (principal: Principal | undefined) => boolean): Callable {
  return { inputs: ['principal'], call: (scope) => test(scope.principal) };
}

/** Null names nothing, so a failed look-up never grants. */
function onlyName(args: readonly Value[]): string[] {
  return args.flatMap((arg) => (arg === null ? [] : asText(arg)));
}

/** A list stands for its items. */
function allNames(args: readonly Value[]): string[] {
  return args.flatMap((arg) => onlyName(isList(arg) ? arg : [arg]));
}

function areKnown(constants: readonly (Value | undefined)[]): constants is readonly Value[] {
  return !constants.includes(undefined);
}

interface Holding {
  authorityOf(name: string): string;
  holds(principal: Principal | undefined, authority: string): boolean;
}

function holdsAny({ authorityOf, holds }: Holding, namesOf: (args: readonly Value[]) => string[]): Callable {
  return {
    inputs: ['principal'],
    call: ({ principal }, args) => namesOf(args).some((name) => holds(principal, authorityOf(name))),
    specialize(constants, warn) {
      if (!areKnown(constants)) return undefined;
      const wanted = namesOf(constants).map(authorityOf);
      if (constants.length === 0) warn('this names nobody, so it is always false', 'write denyAll, or give a name');
      // Old versions of Spring split it. A distinguished name holds commas of its own.
      if (wanted.some((name) => name.includes(',') && !name.includes('='))) {
        warn('a name with a comma in it is one name', "for any of several, write hasAnyRole('A', 'B')");
      }
      return ({ principal }) => {
        for (const name of wanted) if (holds(principal, name)) return true;
        return false;
      };
    },
  };
}

/** A failed look-up or an empty list must not lower the bar, so either is false. */
function holdsAll({ authorityOf, holds }: Holding): Callable {
  return {
    inputs: ['principal'],
    call({ principal }, args) {
      const names = args.flatMap((arg) => (isList(arg) ? arg : [arg]));
      return names.length > 0 && names.every((name) => name !== null && holds(principal, authorityOf(asText(name))));
    },
  };
}

function fromAddresses(args: readonly Value[]): Call {
  const ranges = new AddressRanges();
  if (!allNames(args).every((range) => ranges.add(range))) {
    throw new EvaluationError('hasIpAddress() takes IP addresses and ranges such as 10.0.0.0/8');
  }
  return ({ request }) => ranges.includes(request.client.address);
}

const hasIpAddress: Callable = {
  inputs: ['request'],
  call: (scope, args) => fromAddresses(args)(scope, args),
  specialize: (constants) => (areKnown(constants) ? fromAddresses(constants) : undefined),
};

function toNumber(value: Value | undefined): Value {
  const number = typeof value === 'string' ? exactNumberOf(value) : value;
  if (!isNumeric(number))
    throw new EvaluationError('number() takes a number, or plain decimal text that one holds exactly');
  return number;
}

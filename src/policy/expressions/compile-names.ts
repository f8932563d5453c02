// What stands at the start of a path: a name, a `#variable` or a call.
import { member, type Value } from '../../core/value.js';
import { type Code, constantCode, type Setup, type Unit } from './code.js';
import { compileMethod, isMethod } from './compile-navigation.js';
import { ATTRIBUTE_SOURCES, requestValue } from './compile-request.js';
import type { Input, Scope } from './expression.js';
import { propertyOf } from './properties.js';
import { didYouMean, Mistake, type Node, type NodeOf } from './syntax.js';

const OBJECTS = new Map<string, readonly [Input, (scope: Scope, setup: Setup) => Value]>([
  ['principal', ['principal', (scope, setup) => setup.principalOf(scope)]],
  ['authentication', ['principal', (scope, setup) => setup.authenticationOf(scope)]],
  ['request', ['request', (scope) => requestValue(scope.request)]],
  ['body', ['body', (scope) => scope.request.body?.json ?? null]],
  ['filterObject', ['filterObject', (scope) => scope.filterObject ?? null]],
  ['returnObject', ['returnObject', (scope) => scope.returnObject ?? null]],
]);

const GETTERS = new Map([
  ['authenticated', 'isAuthenticated'],
  ['anonymous', 'isAnonymous'],
  ['fullyAuthenticated', 'isFullyAuthenticated'],
  ['rememberMe', 'isRememberMe'],
]);

/**
 * Inside a selection, a name is a property of the element unless it is one of the objects. That is settled here
 * and not per element, so that an element of a body cannot bring its own `principal`.
 */
export function compileName(node: NodeOf<'name'>, unit: Unit): Code {
  const { name, at } = node;
  const { setup } = unit;
  const [input, read] = OBJECTS.get(name) ?? [];
  if (input && read) {
    unit.reads(input, at);
    return { run: (frame) => read(frame.scope, setup) };
  }
  if (name === 'data') return constantCode(setup.data);
  if (ATTRIBUTE_SOURCES.some((source) => source === name)) {
    throw new Mistake(at, `\`${name}\` is read one value at a time`, `write ${name}.name or ${name}['name']`);
  }
  if (unit.hasElement && !node.ofRoot) return { run: (frame) => propertyOf(frame.element, name) };
  const called = GETTERS.get(name) ?? name;
  if (setup.functions.names.includes(called))
    return compileCall({ ...node, kind: 'call', name: called, args: [] }, unit);
  throw new Mistake(at, `unknown name \`${name}\``, adviceOn(name, setup));
}

function adviceOn(name: string, { parameters, functions }: Setup): string {
  if (parameters?.includes(name)) return `a parameter is written #${name}`;
  if (functions.names.some((known) => known.startsWith(`${name}.`))) return `a bean is written @${name}`;
  if (name.startsWith('IS_AUTHENTICATED_')) return 'write permitAll, isAuthenticated() or isFullyAuthenticated()';
  if (name.startsWith('ROLE_')) return `write hasAuthority('${name}')`;
  const known = [...OBJECTS.keys(), 'data', ...ATTRIBUTE_SOURCES, ...GETTERS.keys(), ...functions.names];
  return didYouMean(name, known) ?? `text is written '${name}', and a variable #${name}`;
}

export function compileVariable({ name, at }: NodeOf<'variable'>, unit: Unit): Code {
  if (name === 'this') {
    if (!unit.hasElement) throw new Mistake(at, '#this exists only inside a selection or a projection');
    return { run: (frame) => frame.element };
  }
  if (name === 'root') throw new Mistake(at, '#root is not a value', 'name a part of it, as in #root.principal');
  const { parameters } = unit.setup;
  if (!parameters) {
    unit.usesVariable(name, at);
    return { run: (frame) => member(frame.scope.variables, name) ?? null };
  }
  const position = parameters.indexOf(name);
  if (position >= 0) return { run: (frame) => frame.args[position] ?? null };
  const fix = didYouMean(name, parameters, '#') ?? `a policy sees only its parameters: declare it as name(${name})`;
  throw new Mistake(at, `#${name} is not a parameter of this policy`, fix);
}

export function compileCall(node: NodeOf<'call'>, unit: Unit): Code {
  const { name, at } = node;
  if (unit.hasElement && !unit.setup.functions.names.includes(name) && isMethod(name)) {
    const target: Node = { ...node, kind: 'variable', name: 'this' };
    return compileMethod({ ...node, kind: 'method', target, safe: false }, unit);
  }
  const linked = unit.setup.functions.link(name, node.args.length, at);
  unit.include(linked, at);
  const args = node.args.map((arg) => unit.compile(arg));
  return linked.bind(args, unit, at);
}

// What follows a value: `.name`, `[key]`, `.method()`, selection and projection.
import { emptyMap, isMap, member, type Value } from '../../core/value.js';
import { type Code, derived, fits, listCode, type Unit, wrongArity } from './code.js';
import { sizeOf } from './comparison.js';
import { asBoolean, asList } from './conversion.js';
import type { Frame } from './frame.js';
import { invoke, METHODS } from './methods.js';
import { entriesOf, itemAt, propertyOf } from './properties.js';
import { REGEX_METHODS, withRegex } from './regex-methods.js';
import { didYouMean, Mistake, type Node, type NodeOf } from './syntax.js';

export function isMethod(name: string): boolean {
  return METHODS.has(name) || REGEX_METHODS.has(name) || propertyOfGetter(name) !== undefined;
}

/** `getUsername()` is `username`, and `isEnabled()` is `enabled`. */
export function propertyOfGetter(name: string): string | undefined {
  const property = /^(?:get|is)(\p{Lu}.*)$/u.exec(name)?.[1];
  if (!property || METHODS.has(name)) return undefined;
  return /^\p{Lu}{2}/u.test(property) ? property : property.charAt(0).toLowerCase() + property.slice(1);
}

function navigate(
  safe: boolean,
  target: Code,
  args: readonly Code[],
  step: (value: Value, frame: Frame) => Value,
): Code {
  const { run } = target;
  return derived([target, ...args], (frame) => {
    const value = run(frame);
    return safe && value === null ? null : step(value, frame);
  });
}

/** Explaining `principal.dept` need not show the whole session. */
function compileOwner(target: Node, unit: Unit): Code {
  return unit.compile(target, { quiet: target.kind !== 'traversal' && target.kind !== 'call' });
}

export function compileProperty({ target, name, safe, at }: NodeOf<'property'>, unit: Unit): Code {
  const owner = compileOwner(target, unit);
  if (isMap(owner.constant) && member(owner.constant, name) === undefined) {
    throw new Mistake(at, `there is no \`${name}\` in this table`, didYouMean(name, Object.keys(owner.constant)));
  }
  return navigate(safe, owner, [], (value) => propertyOf(value, name));
}

export function compileIndex(node: NodeOf<'index'>, unit: Unit): Code {
  const owner = compileOwner(node.target, unit);
  // In a table of `data`, a bare name is more likely a forgotten `#`, and stays an error.
  const key = unit.compile(owner.constant === undefined ? withBareKey(node.key, unit) : node.key);
  return navigate(node.safe, owner, [key], (value, frame) => itemAt(value, key.run(frame), frame));
}

/** As in SpEL, `claims[tenant]` is `claims['tenant']`. */
function withBareKey(key: Node, unit: Unit): Node {
  if (key.kind !== 'name' || unit.hasElement) return key;
  const { name, at } = key;
  unit.warn(new Mistake(at, `\`${name}\` is read as text here`, `write ['${name}'], or [#${name}] for a variable`));
  return { ...key, kind: 'literal', value: name };
}

export function compileMethod(node: NodeOf<'method'>, unit: Unit): Code {
  const { name, at } = node;
  const property = node.args.length === 0 && propertyOfGetter(name);
  if (property) return compileProperty({ ...node, kind: 'property', name: property }, unit);
  const known = METHODS.get(name) ?? REGEX_METHODS.get(name);
  if (!known) {
    const fix = didYouMean(name, [...METHODS.keys(), ...REGEX_METHODS.keys()]);
    throw new Mistake(at, `unknown method ${name}()`, fix ?? 'docs/expressions.md lists the methods');
  }
  if (!fits(known.arity, node.args.length)) throw wrongArity(name, [known.arity], node.args.length, at);
  const method = 'apply' in known ? withRegex(known, node.args) : known;
  const target = unit.compile(node.target, { quiet: node.target.kind === 'name' });
  const args = node.args.map((arg) => unit.compile(arg));
  const values = listCode(args);
  return navigate(node.safe, target, args, (value, frame) => invoke(name, method, value, values(frame), frame));
}

export function compileTraversal({ target, body, mode, safe }: NodeOf<'traversal'>, unit: Unit): Code {
  const collection = unit.compile(target);
  const { run, cost } = unit.compileForElements(body);
  const onElement = (element: Value, frame: Frame): Value => {
    const outer = frame.element;
    frame.spend(cost);
    frame.element = element;
    const result = run(frame);
    frame.element = outer;
    return result;
  };
  const select = <Item extends Value>(items: readonly Item[], frame: Frame): Item[] => {
    const holds = (item: Item) => asBoolean(onElement(item, frame));
    if (mode !== 'first') return items.filter(holds).slice(mode === 'last' ? -1 : 0);
    const first = items.find(holds);
    return first === undefined ? [] : [first];
  };
  return navigate(safe, collection, [{ run }], (value, frame) => {
    const entries = isMap(value) ? (sizeOf(value, frame) > 0 ? entriesOf(value) : []) : undefined;
    if (mode === 'project') return (entries ?? asList(value)).map((item) => onElement(item, frame));
    if (!entries) {
      const kept = select(asList(value), frame);
      return mode === 'all' ? kept : (kept[0] ?? null);
    }
    const kept = select(entries, frame);
    const map = emptyMap();
    for (const entry of kept) map[entry.key] = entry.value;
    return mode === 'all' || kept.length > 0 ? map : null;
  });
}

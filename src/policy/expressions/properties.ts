// The only ways into a value. They read own members alone, so no name leads to a prototype.
import { isList, isMap, member, type Value, type ValueMap } from '../../core/value.js';
import { checkSpelling } from '../../http/json-keys.js';
import { asPosition, asText, kindOf, mismatch, spendOnText } from './conversion.js';
import { EvaluationError } from './expression.js';
import type { Budget } from './frame.js';

const beans = new WeakSet<ValueMap>();

/** As on a Java bean, a missing property is then an error even when it is read with `[...]`. */
export function asBean(map: ValueMap): ValueMap {
  beans.add(map);
  return map;
}

/** `name` comes from the expression, so the error may hold it. */
export function propertyOf(target: Value, name: string): Value {
  const value = isMap(target) ? soleMember(target, name) : builtInProperty(target, name);
  if (value !== undefined) return value;
  throw new EvaluationError(`${kindOf(target)} has no property \`${name}\``);
}

function builtInProperty(target: Value, name: string): Value | undefined {
  if (typeof target !== 'string' && !isList(target)) return undefined;
  if (name === 'length' || name === 'size') return target.length;
  if (name === 'empty') return target.length === 0;
  // Authorities are text here, and objects with this one property in Spring.
  return name === 'authority' && typeof target === 'string' ? target : undefined;
}

export function entryOf(map: ValueMap, key: Value | undefined, budget: Budget): Value | undefined {
  if (key === null) return undefined;
  const name = asText(key);
  spendOnText(budget, name.length);
  return soleMember(map, name);
}

function soleMember(map: ValueMap, name: string): Value | undefined {
  checkSpelling(map, name);
  return member(map, name);
}

export function itemAt(target: Value, key: Value | undefined, budget: Budget): Value {
  if (typeof target === 'string' || isList(target)) return target[asPosition(key, target.length - 1)] ?? null;
  if (!isMap(target)) throw mismatch('a list, a map or text', target);
  const value = entryOf(target, key, budget);
  if (value === undefined && beans.has(target)) throw new EvaluationError('there is no such property');
  return value ?? null;
}

export function entriesOf(map: ValueMap): { readonly key: string; readonly value: Value }[] {
  return Object.entries(map).map(([key, value]) => ({ key, value }));
}

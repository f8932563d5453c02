// What Java code comes to, as far as reading it can tell.
import type { Origin } from '../findings.js';
import type { JavaType } from './declarations.js';
import type { Syntax } from './syntax.js';

export type Value = string | number | boolean | null | Value[] | Unknown | Instance | Closure | Model;

/** Something from outside the given files, or worked out at run time. */
export class Unknown {
  constructor(
    readonly source: string,
    /** If it is text: what is known of it, with a placeholder for the rest. */
    readonly outline = `#{${source.replace(/[{}/]/g, '')}}`,
  ) {}
}

/** An object of one of the project's classes, or that class itself. */
export class Instance {
  constructor(
    readonly type: JavaType,
    /** For a constant of an enum. */
    readonly constant?: { readonly name: string; readonly fields: ReadonlyMap<string, Value> },
  ) {}
}

export class Closure {
  constructor(
    readonly run: (args: readonly Value[]) => Value,
    readonly node: Syntax,
  ) {}
}

export interface Call {
  readonly name: string;
  readonly args: readonly Value[];
  readonly origin: Origin;
  /** The text of the arguments. */
  readonly source: string;
  /** It may be made any number of times, or never. */
  readonly isDoubtful: boolean;
}

/** Stands for an object of Spring's, and gives the calls on it their meaning. */
export abstract class Model {
  /** The declared types of the parameters that can take it, where overloads must be told apart. */
  readonly passesAs?: RegExp;

  abstract call(call: Call): Value;

  /** It was handed to code that cannot be read. */
  escape(_call: Call): void {}
}

export function sourceOf(value: Value | undefined): string {
  if (value instanceof Unknown) return value.source;
  if (value instanceof Closure) return value.node.text;
  if (value instanceof Instance) return value.type.name;
  return Array.isArray(value) ? value.map(sourceOf).join(', ') : value instanceof Model ? 'a matcher' : String(value);
}

/** As much as is known of a text, with a placeholder for the rest. */
export function outlineOf(value: Value): string {
  return typeof value === 'string' ? value : value instanceof Unknown ? value.outline : '#{}';
}

export function flattened(values: readonly Value[]): Value[] {
  return values.flatMap((value) => (Array.isArray(value) ? flattened(value) : [value]));
}

/** Undefined unless every one is text. */
export function textsOf(values: readonly Value[]): string[] | undefined {
  const all = flattened(values);
  return all.every((value) => typeof value === 'string') ? all : undefined;
}

/** A method of text, a list, a stream or a constant of an enum. Undefined for one that is not known. */
export function callBuiltIn(target: Value, { name, args, isDoubtful, source }: Call): Value | undefined {
  const [first] = args;
  if (target instanceof Instance) return name === 'name' || name === 'toString' ? target.constant?.name : undefined;
  if (typeof target === 'string') {
    if (name === 'toString' || name === 'name') return target;
    if (name === 'trim') return target.trim();
    if (name === 'formatted') return formatted(target, args);
    if (typeof first !== 'string' || args.length > 1) return undefined;
    if (name === 'split' && /^[,; ]$/.test(first)) return target.split(first).filter(Boolean);
    return name === 'concat' ? target + first : name === 'equals' ? target === first : undefined;
  }
  if (!Array.isArray(target)) return undefined;
  if (/^(?:toArray|stream|toList|collect|clone|distinct)$/.test(name)) return [...target];
  if (/^(?:add|addAll)$/.test(name))
    return target.push(...(isDoubtful ? [new Unknown(source)] : flattened(args.slice(-1)))) > 0;
  if (/^(?:map|forEach)$/.test(name) && first instanceof Closure && !target.some((item) => item instanceof Unknown)) {
    return target.map((item) => first.run([item]));
  }
  return undefined;
}

/** A static method or a constructor (`new`) of the JDK or of a common library. */
export function callLibrary(owner: string, { name, args }: Call): Value | undefined {
  const [first, ...rest] = args;
  const isCollection = /^(?:Arrays|Stream|Collections|\w*Lists?|\w*Sets?)$/.test(owner);
  if (isCollection && /^(?:of|asList|stream|copyOf|singleton\w*|unmodifiable\w+|empty\w+|new\w+)$/.test(name)) {
    return owner === 'Arrays' && name === 'copyOf' ? undefined : flattened(args);
  }
  if (isCollection && name === 'new') return typeof first === 'number' ? [] : flattened(args);
  if (/^(?:ArrayUtils\.addAll|Stream\.concat)$/.test(`${owner}.${name}`)) return flattened(args);
  if (owner !== 'String' || typeof first !== 'string') return undefined;
  return name === 'format' ? formatted(first, rest) : name === 'join' ? textsOf(rest)?.join(first) : undefined;
}

function formatted(template: string, args: readonly Value[]): Value | undefined {
  if (/%(?!s)/.test(template)) return undefined;
  const parts = flattened(args).map(outlineOf);
  const text = template.replace(/%s/g, () => parts.shift() ?? '');
  return textsOf(args) ? text : new Unknown(template, text);
}

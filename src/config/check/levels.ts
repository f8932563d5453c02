// The schema is checked one level at a time, so only the levels that a file uses are compiled, and each error has its
// setting. ajv is loaded for a level that the quick test does not pass.
import { createRequire } from 'node:module';
import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import type { JsonSchema } from '../../core/schema.js';
import type { Setting } from '../../core/setting.js';
import { quickTest, type Test } from './quick-test.js';

/** The keywords that lead to other levels, and our own two. */
export interface Shape extends JsonSchema {
  readonly properties?: Readonly<Record<string, Shape>>;
  readonly additionalProperties?: Shape | boolean;
  readonly required?: readonly string[];
  readonly items?: Shape;
  readonly if?: Shape;
  readonly then?: Shape;
  readonly else?: Shape;
  readonly allOf?: readonly Shape[];
  readonly expected?: string;
  readonly expression?: boolean;
}

const AJV_OPTIONS = { allErrors: true, strict: false, meta: false, validateSchema: false, messages: false };
let ajv: Ajv | undefined;

function compileWithAjv(schema: JsonSchema): ValidateFunction {
  ajv ??= new (createRequire(import.meta.url)('ajv') as typeof import('ajv')).Ajv(AJV_OPTIONS);
  return ajv.compile(schema);
}

function oncePerShape<T>(make: (shape: Shape) => T): (shape: Shape) => T {
  const made = new WeakMap<Shape, T>();
  return (shape) => {
    let result = made.get(shape);
    if (result === undefined) {
      result = make(shape);
      made.set(shape, result);
    }
    return result;
  };
}

const DEEPER = ['items', 'if', 'then', 'else', 'allOf', 'properties', 'additionalProperties'];
const ANNOTATIONS = ['description', 'default', 'expected', 'expression'];

const levelOf = oncePerShape(
  (shape): JsonSchema => ({
    ...Object.fromEntries(Object.entries(shape).filter(([key]) => !DEEPER.includes(key) && !ANNOTATIONS.includes(key))),
    ...(shape.additionalProperties === false && {
      properties: Object.fromEntries(Object.keys(shape.properties ?? {}).map((key) => [key, true])),
      additionalProperties: false,
    }),
  }),
);

const partialLevelOf = oncePerShape((shape): JsonSchema => ({ ...levelOf(shape), required: [] }));

const testOf = oncePerShape((shape): Test => quickTest(shape) ?? compileWithAjv(shape));
const validatorOf = oncePerShape(compileWithAjv);

const NO_ERRORS: readonly ErrorObject[] = [];

export function errorsAtLevel(shape: Shape, data: unknown, mayLackKeys: boolean): readonly ErrorObject[] {
  const level = mayLackKeys ? partialLevelOf(shape) : levelOf(shape);
  if (testOf(level)(data)) return NO_ERRORS;
  const validate = validatorOf(level);
  return validate(data) ? NO_ERRORS : (validate.errors ?? NO_ERRORS);
}

export function branchTaken(shape: Shape, data: unknown): Shape | undefined {
  return shape.if && (testOf(shape.if)(data) ? shape.then : shape.else);
}

/** Every form that a setting of this shape may take, the shape itself included. */
export function formsOf(shape: Shape): Shape[] {
  return [shape, ...[shape.then, shape.else, ...(shape.allOf ?? [])].flatMap((form) => (form ? formsOf(form) : []))];
}

/** As much of a setting as one level looks at: its own value, or its keys and their scalar values. */
export function dataOf(setting: Setting): unknown {
  if (setting.kind === 'scalar') return outlineOf(setting);
  if (setting.kind === 'list') return setting.items.map(outlineOf);
  const data: Record<string, unknown> = Object.create(null);
  for (const [key, entry] of setting.entries) data[key] = outlineOf(entry.setting);
  return data;
}

function outlineOf(setting: Setting): unknown {
  if (setting.kind !== 'scalar') return setting.kind === 'list' ? [] : {};
  return typeof setting.value === 'bigint' ? Number(setting.value) : setting.value;
}

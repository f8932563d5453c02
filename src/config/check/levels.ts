// ajv checks one level of the schema at a time. Compiling the whole schema would take longer than the rest of
// start-up; this way only the levels that a file uses are compiled, equal ones once, and each error has its setting.
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import type { JsonSchema } from '../../core/schema.js';
import type { Setting } from '../../core/setting.js';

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

const ajv = new Ajv({
  allErrors: true,
  strict: false,
  meta: false,
  validateSchema: false,
  messages: false,
  code: { optimize: false },
});
const byText = new Map<string, ValidateFunction>();

function compiler(select: (shape: Shape) => JsonSchema): (shape: Shape) => ValidateFunction {
  const byShape = new WeakMap<Shape, ValidateFunction>();
  return (shape) => {
    let validate = byShape.get(shape);
    if (validate) return validate;
    const selected = select(shape);
    const text = JSON.stringify(selected);
    validate = byText.get(text) ?? ajv.compile(selected);
    byText.set(text, validate);
    byShape.set(shape, validate);
    return validate;
  };
}

const DEEPER = ['items', 'if', 'then', 'else', 'allOf', 'properties', 'additionalProperties'];
const ANNOTATIONS = ['description', 'default', 'expected', 'expression'];

const conditionOf = compiler((shape) => shape);
const levelOf = compiler((shape) => ({
  ...Object.fromEntries(Object.entries(shape).filter(([key]) => !DEEPER.includes(key) && !ANNOTATIONS.includes(key))),
  ...(shape.additionalProperties === false && {
    properties: Object.fromEntries(Object.keys(shape.properties ?? {}).map((key) => [key, true])),
    additionalProperties: false,
  }),
}));

const NO_ERRORS: readonly ErrorObject[] = [];

export function errorsAtLevel(shape: Shape, data: unknown): readonly ErrorObject[] {
  const validate = levelOf(shape);
  return validate(data) ? NO_ERRORS : (validate.errors ?? NO_ERRORS);
}

export function branchTaken(shape: Shape, data: unknown): Shape | undefined {
  return shape.if && (conditionOf(shape.if)(data) ? shape.then : shape.else);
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

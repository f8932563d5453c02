// Loading ajv and compiling a schema take a quarter of a command's time, and a correct file needs only a yes.
import type { JsonSchema } from '../../core/schema.js';

export type Test = (data: unknown) => boolean;

const isObject = (data: unknown): data is Record<string, unknown> =>
  typeof data === 'object' && data !== null && !Array.isArray(data);

function hasType(data: unknown, type: string): boolean {
  if (type === 'object') return isObject(data);
  if (type === 'array') return Array.isArray(data);
  if (type === 'integer') return Number.isInteger(data);
  return type === 'null' ? data === null : typeof data === type;
}

function oneOf(choices: readonly unknown[]): Test | undefined {
  return choices.some((choice) => typeof choice === 'object') ? undefined : (data) => choices.includes(data);
}

const KEYWORDS: Readonly<Record<string, (value: never, schema: JsonSchema) => Test | undefined>> = {
  type(written: string | string[]) {
    const types = [written].flat();
    return (data) => types.some((type) => hasType(data, type));
  },
  enum: oneOf,
  const: (choice: unknown) => oneOf([choice]),
  minLength: (min: number) => (min > 1 ? undefined : (data) => typeof data !== 'string' || data.length >= min),
  pattern(source: string) {
    const pattern = new RegExp(source, 'u');
    return (data) => typeof data !== 'string' || pattern.test(data);
  },
  minItems: (min: number) => (data) => !Array.isArray(data) || data.length >= min,
  required: (keys: string[]) => (data) => !isObject(data) || keys.every((key) => Object.hasOwn(data, key)),
  properties(fields: Record<string, JsonSchema | true>) {
    const tests = new Map<string, Test>();
    for (const [key, field] of Object.entries(fields)) {
      if (field === true) continue;
      const test = quickTest(field);
      if (!test) return undefined;
      tests.set(key, test);
    }
    return (data) => !isObject(data) || Object.keys(data).every((key) => tests.get(key)?.(data[key]) ?? true);
  },
  additionalProperties(others: unknown, { properties = {} }) {
    if (others !== false) return undefined;
    return (data) => !isObject(data) || Object.keys(data).every((key) => Object.hasOwn(properties as object, key));
  },
};

/** Whether data fits, as ajv would say. Undefined for a schema with anything but the usual keywords. */
export function quickTest(schema: JsonSchema): Test | undefined {
  const tests = Object.entries(schema).map(([keyword, value]) => KEYWORDS[keyword]?.(value as never, schema));
  return tests.every((test) => test !== undefined) ? (data) => tests.every((test) => test(data)) : undefined;
}

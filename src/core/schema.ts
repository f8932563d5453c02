// Each feature declares its settings with these builders. One declaration gives the JSON Schema that ajv checks,
// the TypeScript type, the defaults and the text of the configuration reference.
import type { Place, Problems } from './problems.js';
import { type Setting, settingOf } from './setting.js';
import type { Value } from './value.js';

export type JsonSchema = { readonly [keyword: string]: unknown };

export interface Schema<T> {
  readonly json: JsonSchema;
  /** Turns a setting that has passed `json` into its typed value. */
  read(setting: Setting, reader: SettingsReader): T;
}

export type Infer<S> = S extends Schema<infer T> ? T : never;

/** What the loader lends to a schema. Relative paths start at the file of `place`. Every file read is watched. */
export interface SettingsReader {
  readonly problems: Problems;
  /** Reports the problem and returns undefined when the file cannot be read. */
  readFile(path: string, place: Place): { readonly path: string; readonly text: string } | undefined;
  /** Reads another YAML file, checked against its own schema. Reports the problems and returns undefined. */
  include<T>(path: string, place: Place, schema: Schema<T>): T | undefined;
  /** Runs `work` once everything else is read, taking turns with requests. */
  postpone(work: () => void): void;
}

export interface Located<T> {
  readonly value: T;
  readonly place: Place;
}

export interface Field<T> {
  readonly schema: Schema<T>;
  readonly description: string;
  readonly required: boolean;
  readonly fallback?: Value;
}

export type Fields = Readonly<Record<string, Field<unknown>>>;

export type ObjectOf<F extends Fields> = { readonly [Key in keyof F]: Infer<F[Key]['schema']> } & {
  readonly place: Place;
};

export function required<T>(schema: Schema<T>, description: string): Field<T> {
  return { schema, description, required: true };
}

export function optional<T>(schema: Schema<T>, description: string): Field<T | undefined> {
  return { schema, description, required: false };
}

/** `fallback` is written as a user would write it, such as `'30s'` or `{}`. */
export function defaulted<T>(schema: Schema<T>, fallback: Value, description: string): Field<T> {
  return { schema, description, required: false, fallback };
}

export function object<F extends Fields>(fields: F): Schema<ObjectOf<F>> {
  const entries = Object.entries(fields);
  const properties = entries.map(([key, { schema, description, fallback }]) => [
    key,
    { ...schema.json, description, ...(fallback !== undefined && { default: fallback }) },
  ]);
  return {
    json: {
      type: 'object',
      properties: Object.fromEntries(properties),
      required: entries.filter(([, field]) => field.required).map(([key]) => key),
      additionalProperties: false,
    },
    read(setting, reader) {
      const result: Record<string, unknown> = { place: setting.place };
      for (const [key, { schema, fallback }] of entries) {
        const written = setting.kind === 'map' ? setting.entries.get(key)?.setting : undefined;
        const given = written ?? (fallback === undefined ? undefined : settingOf(fallback, setting.place));
        result[key] = given && schema.read(given, reader);
      }
      return result as ObjectOf<F>;
    },
  };
}

/** A single value is read as a list of one. */
export function list<T>(item: Schema<T>, { min = 0 } = {}): Schema<readonly T[]> {
  return {
    json: { if: { type: 'array' }, then: { type: 'array', items: item.json, minItems: min }, else: item.json },
    read: (setting, reader) => (setting.kind === 'list' ? setting.items : [setting]).map((s) => item.read(s, reader)),
  };
}

/** A map whose keys the user chooses, in the order written. */
export function mapOf<T>(item: Schema<T>): Schema<readonly Entry<T>[]> {
  return {
    json: { type: 'object', additionalProperties: item.json },
    read: (setting, reader) =>
      [...(setting.kind === 'map' ? setting.entries : [])].map(([key, entry]) => ({
        key,
        value: item.read(entry.setting, reader),
        place: entry.keyPlace,
      })),
  };
}

export interface Entry<T> extends Located<T> {
  readonly key: string;
}

/** Keeps the place of a value, for problems that are found only when it is compiled. */
export function located<T>(schema: Schema<T>): Schema<Located<T>> {
  return convert(schema, (value, place) => ({ value, place }));
}

/** Parses or checks a value further. On a problem, `change` reports it and returns any harmless value. */
export function convert<T, Next>(
  schema: Schema<T>,
  change: (value: T, place: Place, reader: SettingsReader) => Next,
): Schema<Next> {
  return { json: schema.json, read: (setting, reader) => change(schema.read(setting, reader), setting.place, reader) };
}

/** For a map that may be written thousands of times. It is empty until reading ends, so no `convert` may look into it. */
export function readLast<T extends object>(schema: Schema<T>): Schema<T> {
  return {
    json: schema.json,
    read(setting, reader) {
      const result = {} as T;
      reader.postpone(() => Object.assign(result, schema.read(setting, reader)));
      return result;
    },
  };
}

/** Tells two forms of a setting apart up front, so that errors speak only of the form that was meant. */
interface Form {
  readonly json: JsonSchema;
  test(setting: Setting): boolean;
}

export const asMap: Form = { json: { type: 'object' }, test: (setting) => setting.kind === 'map' };

export const asBoolean: Form = {
  json: { enum: [true, false, 'true', 'false'] },
  test: (setting) => setting.kind === 'scalar' && ['true', 'false'].includes(String(setting.value)),
};

export function asWord(word: string): Form {
  return { json: { const: word }, test: (setting) => setting.kind === 'scalar' && setting.value === word };
}

export function withKey(key: string): Form {
  return {
    json: { type: 'object', required: [key] },
    test: (setting) => setting.kind === 'map' && setting.entries.has(key),
  };
}

export function either<A, B>(form: Form, then: Schema<A>, otherwise: Schema<B>): Schema<A | B> {
  return {
    json: { if: form.json, then: then.json, else: otherwise.json },
    read: (setting, reader) => (form.test(setting) ? then : otherwise).read(setting, reader),
  };
}

/** A map whose `type` picks one of several schemas. Each of them declares its own `type` field. */
export function byType<T>(variants: Readonly<Record<string, Schema<T>>>): Schema<T> {
  return {
    json: {
      type: 'object',
      required: ['type'],
      properties: { type: { enum: Object.keys(variants) } },
      allOf: Object.entries(variants).map(([type, variant]) => ({
        if: { type: 'object', required: ['type'], properties: { type: { const: type } } },
        then: variant.json,
      })),
    },
    read(setting, reader) {
      const type = setting.kind === 'map' ? setting.entries.get('type')?.setting : undefined;
      const variant = type?.kind === 'scalar' ? variants[type.text] : undefined;
      if (!variant) throw new Error(`${setting.place}: read before it was validated`);
      return variant.read(setting, reader);
    },
  };
}

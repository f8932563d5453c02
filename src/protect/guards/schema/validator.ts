// JSON Schema through ajv, set up for input that may be hostile.
import { createRequire } from 'node:module';
import type { Ajv, ErrorObject, SchemaObject, ValidateFunction } from 'ajv';
import { isList, isMap, type Value } from '../../../core/value.js';
import { foldKey } from '../../../http/json-keys.js';
import { compileRegex } from '../../../policy/patterns/linear-regex.js';

/** Thrown through ajv, since a mere failure would count as success under `not` or `if`. */
export class Misspelt extends Error {
  constructor(readonly declared: string) {
    super('a key differs from a declared one only in case');
  }
}

const SCHEMA_MAPS = new Set(['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions']);
const DATA = new Set(['const', 'enum', 'default', 'examples']);
const EXACT_NAMES = 'exactNames';

export class Validator {
  /** Each property that the schema names, at any depth, with the schemas that it gives for it. */
  readonly declared = new Map<string, Value[]>();
  private readonly validate: ValidateFunction;

  /** With `fromText`, values are converted in place to the types that the schema asks for. Throws on a bad schema. */
  constructor(schema: Value, fromText: boolean) {
    const prepared = this.prepared(schema) as SchemaObject;
    if (prepared.$async) throw new Error('$async is not supported');
    const ajv = ajvFor(/draft-0[67]/.test(String(prepared.$schema)), fromText);
    delete prepared.$schema;
    try {
      this.validate = ajv.compile(prepared);
    } finally {
      // The instance outlives this configuration.
      ajv.removeSchema();
    }
  }

  /** The first thing that is wrong. Throws `Misspelt`. */
  mistakeIn(data: unknown): ErrorObject | undefined {
    return this.validate(data) ? undefined : this.validate.errors?.[0];
  }

  /** A copy for ajv, which takes no bigints, with a check of spelling beside every `properties`. */
  private prepared(schema: Value, kind: 'schema' | 'map' | 'data' = 'schema'): unknown {
    if (typeof schema === 'bigint') return Number(schema);
    if (isList(schema)) return schema.map((item) => this.prepared(item, kind));
    if (!isMap(schema)) return schema;
    const kindOf = (key: string) => {
      if (kind !== 'schema') return kind === 'map' ? 'schema' : 'data';
      return SCHEMA_MAPS.has(key) ? 'map' : DATA.has(key) ? 'data' : 'schema';
    };
    const copy = Object.fromEntries(
      Object.entries(schema).map(([key, item]) => [key, this.prepared(item, kindOf(key))]),
    );
    if (kind !== 'schema' || !isMap(schema.properties)) return copy;
    for (const [name, property] of Object.entries(schema.properties)) {
      this.declared.set(name, [...(this.declared.get(name) ?? []), property]);
    }
    return { ...copy, [EXACT_NAMES]: Object.keys(schema.properties) };
  }
}

const instances = new Map<string, Ajv>();
// Loaded on first use, so that a configuration without schemas does not wait for them.
const load = createRequire(import.meta.url);

function ajvFor(isDraft7: boolean, fromText: boolean): Ajv {
  const key = `${isDraft7} ${fromText}`;
  const known = instances.get(key);
  if (known) return known;
  const Draft: typeof Ajv = isDraft7 ? load('ajv').Ajv : load('ajv/dist/2020.js').Ajv2020;
  const ajv = new Draft({
    coerceTypes: fromText && 'array',
    ownProperties: true,
    strictTypes: false,
    strictTuples: false,
    allowMatchingProperties: true,
    // Without it ajv still checks the type of each keyword, and loading is far quicker.
    validateSchema: false,
    multipleOfPrecision: 9,
    logger: false,
    code: { regExp: Object.assign(linearRegex, { code: 'linearRegex' }) },
  });
  load('ajv-formats')(ajv, { keywords: false });
  // The library's own expression for this format, and ajv's `uniqueItems`, take more than linear time.
  ajv.addFormat('url', (text: string) => /^(?:https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text));
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    errors: false,
    error: { message: 'must NOT have duplicate items' },
    validate: (wanted: boolean, items: Value[]) => !wanted || new Set(items.map(canonical)).size === items.length,
  });
  ajv.addKeyword({ keyword: EXACT_NAMES, type: 'object', errors: false, compile: spellingCheck });
  instances.set(key, ajv);
  return ajv;
}

/** A backend that ignores case would bind `Role` to the `role` that the schema has not checked. */
function spellingCheck(names: readonly string[]): (data: object) => boolean {
  const exact = new Set(names);
  const byFolded = new Map(names.map((name) => [foldKey(name), name]));
  return (data) => {
    for (const key of Object.keys(data)) {
      const declared = exact.has(key) ? undefined : byFolded.get(foldKey(key));
      if (declared !== undefined) throw new Misspelt(declared);
    }
    return true;
  };
}

/** A `pattern` matches anywhere in the text, and its `$` only at the very end, where Java's allows a line break. */
function linearRegex(pattern: string) {
  const strict = pattern.replace(/\\.|\[(?:\\.|[^\]\\])*\]|\$/gs, (part) => (part === '$' ? '\\z' : part));
  // On its own first, since brackets that do not balance could pair with those around it.
  compileRegex(strict);
  const regex = compileRegex(`(?s:.*)(?:${strict})(?s:.*)`);
  return { test: regex.matches, toString: () => pattern };
}

function canonical(value: Value): string {
  if (isList(value)) return `[${value.map(canonical)}]`;
  if (!isMap(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${canonical(item)}`);
  return `{${members.sort()}}`;
}

import type { ErrorObject } from 'ajv';
import { messageOf } from '../../../core/errors.js';
import type { Problems } from '../../../core/problems.js';
import { anyValue, text } from '../../../core/scalars.js';
import { asMap, convert, either, type Infer, located, object, optional } from '../../../core/schema.js';
import type { Value, ValueMap } from '../../../core/value.js';
import { bodyFormatOf } from '../../../http/body-format.js';
import { Refused, refusal } from '../../../http/refusal.js';
import type { Request } from '../../../http/request.js';
import type { Scope } from '../../../policy/expressions/expression.js';
import type { Rule } from '../../../policy/rules/rule.js';
import { looselyConverted, parameterValues } from './parameters.js';
import { Misspelt, Validator } from './validator.js';

const inFile = convert(text(), (path, place, reader) => reader.include(path, place, anyValue()) ?? {});
const schemaSetting = located(either(asMap, anyValue(), inFile));

export const requestSchemaSettings = object({
  path: optional(schemaSetting, 'For the path variables, as an object. Each is a JSON Schema, or a file with one.'),
  query: optional(schemaSetting, 'For the query parameters, as an object.'),
  form: optional(schemaSetting, 'For the fields of a form, as an object.'),
  body: optional(schemaSetting, 'For a JSON body.'),
});

const PARTS = ['path', 'query', 'form', 'body'] as const;
const NOUNS = { path: 'path variable', query: 'query parameter', form: 'form field', body: 'body field' };
const NEEDS_BODY = new Set(['POST', 'PUT', 'PATCH']);

type Part = (typeof PARTS)[number];

export class RequestSchema {
  private readonly validators = new Map<Part, Validator>();
  private readonly pathVariables: readonly string[];

  constructor(settings: Infer<typeof requestSchemaSettings>, rule: Rule, problems: Problems) {
    this.pathVariables = rule.variables.filter((name) => !rule.vars.some((other) => other.name === name));
    for (const part of PARTS) {
      const schema = settings[part];
      try {
        if (schema) this.validators.set(part, new Validator(schema.value, part !== 'body'));
      } catch (error) {
        const cause = messageOf(error).replace('strict mode: ', '');
        const fix = /unknown keyword/.test(cause)
          ? 'check its spelling; names of fields go under `properties`'
          : undefined;
        problems.error(schema?.place ?? settings.place, `the ${part} schema cannot be used: ${cause}`, fix);
      }
    }
    for (const name of this.namesIn('path')) {
      if (this.pathVariables.includes(name)) continue;
      const place = settings.path?.place ?? settings.place;
      problems.error(place, `the path has no variable "${name}"`, `write {${name}} in each of the rule's paths`);
    }
  }

  get parts(): Part[] {
    return [...this.validators.keys()];
  }

  namesIn(part: Part): string[] {
    return [...(this.validators.get(part)?.declared.keys() ?? [])];
  }

  /** The body must have been read, if a part needs it. Throws `Refused`. */
  check(scope: Scope): void {
    for (const [part, validator] of this.validators) {
      try {
        this.checkPart(part, validator, scope);
      } catch (error) {
        throw error instanceof Misspelt ? invalid(part, error.declared, 'is written ambiguously') : error;
      }
    }
  }

  private checkPart(part: Part, validator: Validator, { request, variables }: Scope): void {
    const { query, body } = request;
    const form = body?.form ?? [];
    if (part === 'path') {
      checkTexts(part, validator, Object.fromEntries(this.pathVariables.map((name) => [name, variables[name] ?? ''])));
    } else if (part === 'query') {
      checkTexts(part, validator, parameterValues(query, form, validator));
    } else if (part === 'form') {
      // Without a form, a backend that merges the two would still take these names from the query.
      const values = parameterValues(form, query, validator);
      if (body?.form || lacksBody(request)) checkTexts(part, validator, values);
    } else if (body?.json !== undefined) {
      // ajv takes no bigints, which `body.json` may hold.
      checkData(part, validator, JSON.parse(body.bytes.toString().replace(/^\ufeff/, '')));
    } else if (lacksBody(request)) throw invalid(part, '', 'is missing');
  }
}

function lacksBody(request: Request): boolean {
  return NEEDS_BODY.has(request.method) && (bodyFormatOf(request) === 'none' || request.body?.bytes.length === 0);
}

function checkTexts(part: Part, validator: Validator, texts: ValueMap): void {
  const converted = structuredClone(texts);
  checkData(part, validator, converted);
  const loose = looselyConverted(texts, converted, validator);
  if (loose !== undefined) throw invalid(part, shown(loose, validator), 'must be a number in plain digits');
}

function checkData(part: Part, validator: Validator, data: Value): void {
  const mistake = validator.mistakeIn(data);
  if (mistake) throw invalid(part, placeOf(mistake, validator, data), mistake.message ?? 'is not valid');
}

/** A name that the schema does not give came from the caller, and is not echoed. */
function shown(name: string, { declared }: Validator): string {
  return declared.has(name) ? name : '*';
}

function placeOf({ instancePath }: ErrorObject, validator: Validator, data: Value): string {
  let place = '';
  let value: unknown = data;
  for (const segment of instancePath.split('/').slice(1)) {
    const key = segment.replaceAll('~1', '/').replaceAll('~0', '~');
    place += Array.isArray(value) ? `[${key}]` : `${place && '.'}${shown(key, validator)}`;
    value = (value as ValueMap | undefined)?.[key];
  }
  return place;
}

function invalid(part: Part, name: string, complaint: string): Refused {
  return new Refused(refusal(400, 'invalid_request', `The ${name ? `${NOUNS[part]} '${name}'` : part} ${complaint}.`));
}

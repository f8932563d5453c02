import type { JsonSchema, Schema } from '../core/schema.js';
import type { Shape } from './check/levels.js';
import { EXTENSION_PREFIX } from './environments.js';

const FILLED_IN = { type: 'string', pattern: '\\$\\{|ENC\\(' };

/** The JSON Schema of the file as it is written, for editors: standard keywords only, with variables and overlays. */
export function publishedSchema(schema: Schema<unknown>): JsonSchema {
  const whole = publish(schema.json, false);
  const environments = {
    description: 'Settings for each environment, laid over the rest: maps merge, lists replace, null removes.',
    type: ['object', 'null'],
    additionalProperties: orNull(publish(schema.json, true)),
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Gatehouse configuration',
    ...whole,
    properties: { ...whole.properties, environments },
    patternProperties: { [`^${EXTENSION_PREFIX}`]: { description: 'Ignored: a place to define anchors.' } },
  };
}

function publish({ expected, expression, ...shape }: Shape, inOverlay: boolean): Shape {
  const { properties, additionalProperties, required, items, then, else: otherwise, allOf, ...own } = shape;
  if (isScalar(own)) {
    const { description, default: fallback, ...rules } = own;
    return { ...annotationsOf(own), anyOf: [rules, FILLED_IN] };
  }
  const form = (other: Shape) => publish(other, inOverlay);
  const child = (other: Shape) => (inOverlay ? orNull(form(other)) : form(other));
  // In an overlay, the key that picks a form may be left to the base, so either form will do.
  if (inOverlay && own.if?.required && then && otherwise) {
    return { ...annotationsOf(own), anyOf: [form(then), form(otherwise)] };
  }
  return {
    ...own,
    ...(properties && { properties: Object.fromEntries(Object.entries(properties).map(([k, v]) => [k, child(v)])) }),
    ...(additionalProperties !== undefined && {
      additionalProperties:
        typeof additionalProperties === 'object' ? child(additionalProperties) : additionalProperties,
    }),
    ...(required?.length && !inOverlay && { required }),
    // A list replaces the one below it, so its items are complete.
    ...(items && { items: publish(items, false) }),
    ...(then && { then: form(then) }),
    ...(otherwise && { else: form(otherwise) }),
    ...(allOf && { allOf: allOf.map(form) }),
  };
}

function isScalar(shape: Shape): boolean {
  return 'enum' in shape || 'const' in shape || ('type' in shape && shape.type !== 'object' && shape.type !== 'array');
}

function orNull(shape: Shape): Shape {
  const { description, default: fallback, ...rules } = shape;
  return { ...annotationsOf(shape), anyOf: [rules, { type: 'null' }] };
}

function annotationsOf({ description, default: fallback }: Shape): Shape {
  return { ...(description !== undefined && { description }), ...(fallback !== undefined && { default: fallback }) };
}

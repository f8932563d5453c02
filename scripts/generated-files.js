import { createHash } from 'node:crypto';
import { publishedSchema } from '../dist/config/published-schema.js';
import { gatewaySchema } from '../dist/gateway/settings.js';
import { referenceOf } from './reference.js';

const SHORT_ENOUGH_TO_REPEAT = 60;

/** The schema repeats its parts many times over. Each goes into `definitions` once, on a line of its own. */
function compactSchema(root) {
  const definitions = new Map();

  function withSharedParts({ properties, ...shape }) {
    for (const key of ['items', 'additionalProperties', 'then', 'else']) {
      if (typeof shape[key] === 'object') shape[key] = shared(shape[key]);
    }
    for (const key of ['allOf', 'anyOf']) shape[key] &&= shape[key].map(shared);
    const entries = Object.entries(properties ?? {}).map(([key, part]) => [key, shared(part)]);
    return properties ? { ...shape, properties: Object.fromEntries(entries) } : shape;
  }

  function shared(shape) {
    const part = withSharedParts(shape);
    const text = JSON.stringify(part);
    if (text.length <= SHORT_ENOUGH_TO_REPEAT) return part;
    const name = createHash('sha256').update(text).digest('hex').slice(0, 8);
    definitions.set(name, `"${name}":${text}`);
    return { $ref: `#/definitions/${name}` };
  }

  const head = JSON.stringify(withSharedParts(root)).slice(0, -1);
  return `${head},"definitions":{\n${[...definitions.values()].join(',\n')}\n}}\n`;
}

export const generatedFiles = {
  'config/routes.schema.json': compactSchema(publishedSchema(gatewaySchema)),
  'docs/reference.md': referenceOf(gatewaySchema.json),
};

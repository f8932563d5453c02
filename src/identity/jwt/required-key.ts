// `requireKey`: the name of the Redis key that must exist for a JWT to count.
import { text } from '../../core/scalars.js';
import { convert, type Schema } from '../../core/schema.js';
import type { RecordFormat } from '../../store/store.js';
import { textOf } from '../principal-mapping.js';
import { parseValuePath, type ValuePath, valueAt } from '../value-path.js';
import type { Token } from './token.js';

export type KeyTemplate = readonly (string | ValuePath)[];

export const requiredKeySchema: Schema<KeyTemplate> = convert(text(), (written, place, { problems }) => {
  const parts = written.split(/\{([^{}]+)\}/).map((part, index) => (index % 2 ? parseValuePath(part) : part));
  if (parts.length === 1) problems.error(place, 'the key is the same for every token', 'name a claim: "jwt:{jti}"');
  return parts;
});

export const EXISTENCE: RecordFormat<true> = { type: 'string-or-hash', decode: () => true };

/** Undefined when the token lacks a claim that the template names. */
export function keyOf(template: KeyTemplate, token: Token): string | undefined {
  const fill = (path: ValuePath) => (path.text === 'token' ? token.text : textOf(valueAt(token.claims, path)));
  const parts = template.map((part) => (typeof part === 'string' ? part : fill(part) || undefined));
  return parts.includes(undefined) ? undefined : parts.join('');
}

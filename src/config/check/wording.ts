import type { ErrorObject } from 'ajv';
import type { Setting } from '../../core/setting.js';
import { didYouMean } from '../../core/suggest.js';
import { isBlank, scalarOf } from '../written.js';
import { type Advice, TRAPS } from '../yaml/traps.js';
import type { Shape } from './levels.js';

const TYPES: Readonly<Record<string, string>> = {
  object: 'a map of keys and values',
  array: 'a list',
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
};

/** Words a value that does not fit its shape. Never quotes the value, which may be a secret. */
export function describeMisfit(name: string, setting: Setting, shape: Shape, error: ErrorObject): Advice {
  if (error.keyword === 'minItems') return [`${name} has too few items`, `give at least ${error.params.limit}`];
  const expected = expectedBy(shape);
  if (isBlank(setting)) return [`${name} has no value`, `give ${expected}, or remove it`];
  const cause = `${name} must be ${expected}`;
  const scalar = scalarOf(setting);
  if (!scalar) {
    if (setting.kind === 'list') return [`${cause}, not a list`, 'give a single one; quote text that starts with `[`'];
    return shape.expression ? TRAPS.colon : [`${cause}, not a map`, 'quote text that holds `: ` or starts with `{`'];
  }
  if (scalar.template !== undefined) {
    const names = scalar.template.match(/(?<=\$\{)\w+/g)?.filter((word) => word !== 'file') ?? [];
    const found = scalar.text === '' ? 'is empty' : 'is not';
    return [`${cause}, and the value filled in ${found}`, `check ${names.join(' and ') || 'what it refers to'}`];
  }
  if (scalar.value === null) return [`${cause}, not null`, 'remove it to get the default, or quote it if it is text'];
  if (shape.type === 'object') return [cause, 'write `key: value` lines under it, with a space after each `:`'];
  return [cause, didYouMean(scalar.text, choicesOf(shape)) ?? `replace it with ${expected}`];
}

export function describeMissing(key: string, shape: Shape): Advice {
  const field = shape.properties?.[key] ?? {};
  const hint = typeof field.description === 'string' ? field.description : expectedBy(field);
  return [`\`${key}\` is missing`, `add \`${key}\`: ${hint.replace(/^[A-Z](?![A-Z])/, (s) => s.toLowerCase())}`];
}

function expectedBy(shape: Shape): string {
  if (shape.expected) return shape.expected;
  const choices = choicesOf(shape);
  if (choices.length > 0) return `${choices.length > 1 ? 'one of ' : ''}${choices.join(', ')}`;
  return TYPES[String([shape.type].flat()[0])] ?? 'a valid value';
}

function choicesOf(shape: Shape): string[] {
  const choices = 'const' in shape ? [shape.const] : shape.enum;
  return Array.isArray(choices) ? [...new Set(choices.map(String))] : [];
}

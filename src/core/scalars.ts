// Single values. Each also accepts its text form, since that is what a ${VARIABLE} yields.
// The `expected` keyword words the error for a value that does not fit.
import type { Place } from './problems.js';
import { convert, type Located, list, located, type Schema } from './schema.js';
import { plainValueOf, type Setting } from './setting.js';
import type { Value } from './value.js';

const textOf = (setting: Setting) => (setting.kind === 'scalar' ? setting.text : '');

export function text({ mayBeEmpty = false } = {}): Schema<string> {
  const expected = mayBeEmpty ? 'text' : 'text that is not empty';
  return { json: { type: ['string', 'number', 'boolean'], minLength: mayBeEmpty ? 0 : 1, expected }, read: textOf };
}

/** The source of an expression. The `expression` keyword has the loader refuse one that a YAML comment cut short. */
export function expressionText(): Schema<Located<string>> {
  const { json, read } = text();
  return located({ json: { ...json, expected: 'an expression', expression: true }, read });
}

export function textMatching(pattern: RegExp, expected: string): Schema<string> {
  return { json: { type: 'string', pattern: pattern.source, expected }, read: textOf };
}

/** A list, or one string with commas between the items: `get, post`. */
export function words(): Schema<readonly { readonly value: string; readonly place: Place }[]> {
  return convert(list(located(text())), (items) =>
    items.flatMap(({ value, place }) =>
      value.split(',').flatMap((word) => (word.trim() ? { value: word.trim(), place } : [])),
    ),
  );
}

export function choice<const Word extends string>(...choices: Word[]): Schema<Word> {
  return { json: { enum: choices }, read: (setting) => textOf(setting) as Word };
}

export function boolean(): Schema<boolean> {
  return {
    json: { enum: [true, false, 'true', 'false'], expected: 'true or false' },
    read: (setting) => textOf(setting).toLowerCase() === 'true',
  };
}

export function integer({ min = 0, max = Number.MAX_SAFE_INTEGER } = {}): Schema<number> {
  const expected = `a whole number ${max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`}`;
  return {
    json: { type: ['integer', 'string'], pattern: '^-?\\d+$', expected },
    read(setting, { problems }) {
      const value = Number(setting.kind === 'scalar' ? setting.value : Number.NaN);
      if (!(value >= min && value <= max)) problems.error(setting.place, `expected ${expected}`);
      return value;
    },
  };
}

const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const BYTES = { B: 1, KB: 2 ** 10, MB: 2 ** 20, GB: 2 ** 30 };
/** Node fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

function quantity(units: Record<string, number>, expected: string, min: number, max: number): Schema<number> {
  const pattern = new RegExp(`^(\\d+(?:\\.\\d+)?) ?(${Object.keys(units).join('|')})$`);
  return convert(textMatching(pattern, expected), (written, place, { problems }) => {
    const [, amount, unit = ''] = pattern.exec(written) ?? [];
    const value = Math.round(Number(amount) * (units[unit] ?? 1));
    if (value < min) problems.error(place, `${written} is too small here`, 'give a larger value');
    if (value > max) problems.error(place, `${written} is too large here`, 'give a smaller value');
    return value;
  });
}

/** In milliseconds, short enough for a timer (24 days). */
export function duration({ min = 1, max = LONGEST_TIMER } = {}): Schema<number> {
  return quantity(MILLISECONDS, 'a duration such as 500ms, 30s, 5m, 12h or 7d', min, max);
}

/** In milliseconds, for spans that no timer waits out. */
export function lifetime(): Schema<number> {
  return duration({ max: Number.MAX_SAFE_INTEGER });
}

/** In bytes. */
export function size({ min = 1, max = Number.MAX_SAFE_INTEGER } = {}): Schema<number> {
  return quantity(BYTES, 'a size such as 512B, 16KB, 10MB or 2GB', min, max);
}

export function headerName(): Schema<string> {
  return textMatching(HTTP_TOKEN, 'a header name');
}

export const HTTP_TOKEN = /^[!#$%&'*+.^_`|~0-9A-Za-z-]+$/;

export function httpUrl(): Schema<URL> {
  return convert(text(), (written, place, { problems }) => {
    if (/^https?:\/\//i.test(written) && URL.canParse(written)) return new URL(written);
    problems.error(place, 'expected an http:// or https:// URL', 'write it in full, as in http://127.0.0.1:3000');
    return new URL('http://invalid.invalid');
  });
}

/** The path of a file, read as its text. PEM text is taken as it stands, so that it can come from a variable. */
export function pem(): Schema<string> {
  return convert(text(), (written, place, reader) =>
    written.includes('-----BEGIN ') ? written : (reader.readFile(written, place)?.text ?? ''),
  );
}

export function anyValue(): Schema<Value> {
  return { json: {}, read: plainValueOf };
}

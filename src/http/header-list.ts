import { HTTP_TOKEN } from '../core/scalars.js';

/** Names and values in turn, as on the wire: spelling, order and repeats kept, one character for each byte. */
export type HeaderList = string[];

export const NO_VALUES: readonly string[] = Object.freeze([]);

export function headerValues(headers: readonly string[], lowerCaseName: string): readonly string[] {
  let values: string[] | undefined;
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] as string;
    if (name.length !== lowerCaseName.length || name.toLowerCase() !== lowerCaseName) continue;
    values ??= [];
    values.push(headers[i + 1] as string);
  }
  return values ?? NO_VALUES;
}

/** A copy with only the headers that `keep` accepts. */
export function filterHeaders(headers: readonly string[], keep: (lowerCaseName: string) => boolean): HeaderList {
  const kept: HeaderList = [];
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] as string;
    if (keep(name.toLowerCase())) kept.push(name, headers[i + 1] as string);
  }
  return kept;
}

/** The lower-case items of a comma-separated header, such as `Connection` or `Vary`. */
export function headerTokens(values: readonly string[]): string[] {
  return values.flatMap((value) => value.split(',').flatMap((token) => token.trim().toLowerCase() || []));
}

const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** Whether it can be written as one header line. */
export function isWellFormed(name: string, value: string): boolean {
  return HTTP_TOKEN.test(name) && HEADER_VALUE.test(value);
}

const NOT_ALPHANUMERIC = /[^a-z0-9]/g;

/** CGI-style backends turn punctuation in a header name into `_`, so to them these spellings are one header. */
export function foldHeaderName(name: string): string {
  return name.toLowerCase().replace(NOT_ALPHANUMERIC, '-');
}

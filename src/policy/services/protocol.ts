// What the protocols share: their settings, and what an answer comes to.
import { validateHeaderValue } from 'node:http';
import { attempt } from '../../core/eventually.js';
import { choice, duration, HTTP_TOKEN, text, words } from '../../core/scalars.js';
import { convert, defaulted, mapOf, type ObjectOf, object, optional, required } from '../../core/schema.js';
import { isList, member, type Value } from '../../core/value.js';
import { outboundFields } from '../../http/outbound.js';
import type { Fill, Templates } from './template.js';

export type Verdict =
  | { readonly outcome: 'permit'; readonly obligations: readonly string[] }
  | { readonly outcome: 'deny' }
  /** The service has no answer to this question, which denies too, but may be a mistake in its policies. */
  | { readonly outcome: 'undecided'; readonly cause: string };

export const DENY: Verdict = { outcome: 'deny' };

export interface Service extends ObjectOf<typeof serviceFields> {
  readonly url: URL;
  question(templates: Templates): Fill;
  /** Undefined for an answer that is not in the protocol's shape. */
  verdictOf(answer: Value): Verdict | undefined;
}

const RESERVED_HEADER = /^(?:connection|content-length|expect|keep-alive|transfer-encoding|upgrade)$/i;

const headerValueSchema = convert(text(), (value, place, { problems }) => {
  attempt(
    () => validateHeaderValue('value', value),
    () => problems.error(place, 'this cannot be sent in a header', 'remove line breaks and characters outside Latin-1'),
  );
  return value;
});

const headersSchema = convert(mapOf(headerValueSchema), (entries, _place, { problems }) => {
  for (const { key, place } of entries) {
    if (!HTTP_TOKEN.test(key) || RESERVED_HEADER.test(key)) problems.error(place, `"${key}" cannot be set as a header`);
  }
  return Object.fromEntries(entries.map(({ key, value }) => [key.toLowerCase(), value]));
});

const basicSchema = convert(
  object({
    username: required(text(), 'The user that the gateway signs in as.'),
    password: required(text({ mayBeEmpty: true }), 'Its password.'),
  }),
  ({ username, password }, place, { problems }) => {
    if (username.includes(':')) problems.error(place, 'a user name for Basic authentication cannot hold a colon');
    return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  },
);

export const serviceFields = {
  basic: optional(basicSchema, 'A user name and password to present to the service.'),
  bearer: optional(
    convert(headerValueSchema, (token) => `Bearer ${token}`),
    'A token to present to the service.',
  ),
  headers: defaulted(headersSchema, {}, 'Fixed headers for every call, such as an API key.'),
  ...outboundFields,
  cache: defaulted(duration({ min: 0 }), '0s', 'How long the answer to an equal question is reused.'),
  anonymous: defaulted(
    choice('deny', 'ask'),
    'deny',
    'Whether the service is asked about callers who are not signed in.',
  ),
  metObligations: defaulted(
    convert(words(), (names) => names.map(({ value }) => value)),
    [],
    'Obligations that are met by other means, such as the access log. A permit with any other denies.',
  ),
};

/** `key` names an obligation. One in an unknown shape still counts, under a name that nobody can declare as met. */
export function permitWith(obligations: Value | undefined, key: string): Verdict {
  const all = isList(obligations)
    ? obligations
    : obligations === undefined || obligations === null
      ? []
      : [obligations];
  const names = all.map((item) => (typeof item === 'string' ? item : member(item, key)));
  return { outcome: 'permit', obligations: names.map((name) => (typeof name === 'string' ? name : '')) };
}

import { anyValue, boolean, expressionText, integer, text } from '../../core/scalars.js';
import { defaulted, list, located, type ObjectOf, object, optional, required } from '../../core/schema.js';
import { requestSchemaSettings } from './schema/request-schema.js';

const keep = required(expressionText(), 'An element stays if this holds for it, as `filterObject`.');

const requestFilter = object({
  at: required(located(text()), 'A JSONPath to arrays or maps in the body, or `query.NAME` or `form.NAME`.'),
  keep,
});

const responseFilter = object({ at: required(located(text()), 'A JSONPath to arrays or maps.'), keep });

const mask = object({
  at: required(located(text()), 'A JSONPath to the fields to hide.'),
  unless: optional(expressionText(), 'Shows the field if this holds. `filterObject` is the object that has the field.'),
  with: optional(anyValue(), 'What stands for the hidden value, or for its hidden part; by default stars.'),
  keepFirst: defaulted(integer(), 0, 'How many characters at the start stay visible.'),
  keepLast: defaulted(integer(), 0, 'How many characters at the end stay visible.'),
  remove: defaulted(boolean(), false, 'Removes the field in place of replacing its value.'),
});

export const guardFields = {
  request: optional(
    object({
      schema: optional(requestSchemaSettings, 'JSON Schemas that the request must fit; otherwise it is a 400.'),
      filter: defaulted(list(requestFilter), [], 'Drops values from the request before the backend sees them.'),
    }),
    'Guards on what the caller sends.',
  ),
  response: optional(
    object({
      access: optional(expressionText(), 'Must hold for the answer, as `returnObject`; otherwise it is a 403.'),
      filter: defaulted(list(responseFilter), [], 'Drops elements of arrays and entries of maps from the answer.'),
      mask: defaulted(list(mask), [], 'Replaces or removes fields of the answer.'),
      replaceErrors: defaulted(boolean(), false, "Sends the gateway's own body with the backend's 4xx and 5xx."),
    }),
    'Guards on what the backend answers.',
  ),
};

export type GuardSettings = ObjectOf<typeof guardFields>;
export type RequestSettings = NonNullable<GuardSettings['request']>;
export type ResponseSettings = NonNullable<GuardSettings['response']>;

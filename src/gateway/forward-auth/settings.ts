import { choice, HTTP_TOKEN, words } from '../../core/scalars.js';
import { convert, defaulted, object, optional, required } from '../../core/schema.js';
import { addressSchema } from '../listener-settings.js';
import { PROXY_NAMES } from './conventions.js';

const methodsSchema = convert(words(), (items, _place, { problems }) =>
  items.map(({ value, place }) => {
    if (!HTTP_TOKEN.test(value) || value === '*') problems.error(place, `"${value}" is not a method`);
    return value.toUpperCase();
  }),
);

export const forwardAuthSchema = object({
  proxy: required(choice(...PROXY_NAMES), 'The proxy that asks. Only its headers are read.'),
  listen: defaulted(addressSchema, '127.0.0.1:9091', 'Where it asks, from loopback or from `server.trustedProxies`.'),
  formMethods: optional(
    methodsSchema,
    'The methods that the backend takes from `_method` in a form, or `[]` for none. A form must pass under each. ' +
      'By default GET, PUT, PATCH, DELETE and any that a rule for the path names.',
  ),
});

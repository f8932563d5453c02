import { duration, size } from '../core/scalars.js';
import { defaulted, type Infer, object } from '../core/schema.js';
import { refusal } from './refusal.js';

const HEAD_PART = { min: 256, max: 2 ** 24 };

export const limitsSchema = object({
  url: defaulted(size(HEAD_PART), '32KB', 'The longest path and query; a longer one is a 414.'),
  headers: defaulted(size(HEAD_PART), '96KB', 'The most that the headers of a request may hold; more is a 431.'),
  headersTimeout: defaulted(duration(), '30s', 'How long a client may take to send its headers; longer is a 408.'),
  body: defaulted(size(), '16GB', 'The largest request body; a larger one is a 413.'),
  bodyIdle: defaulted(duration(), '2m', 'How long a client may stall its upload or its download.'),
  keepAlive: defaulted(
    duration({ max: 86_400_000 }),
    '75s',
    'How long an unused client connection stays open; keep it above the idle time of a balancer in front.',
  ),
  inspectedBody: defaulted(size(), '10MB', 'The largest body that a rule may read, after decompression.'),
  inspectedTotal: defaulted(size(), '256MB', 'The memory that all bodies being inspected may hold together.'),
});

export type Limits = Infer<typeof limitsSchema>;

export const URL_TOO_LONG = refusal(414, 'url_too_long', 'The URL is too long.');
export const HEADERS_TOO_LARGE = refusal(431, 'headers_too_large', 'The request headers are too large.');
export const REQUEST_TIMEOUT = refusal(408, 'request_timeout', 'The request did not arrive in time.');

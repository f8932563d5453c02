// A user whom a proxy in front of the gateway has signed in.
import { isUtf8 } from 'node:buffer';
import { LRUCache } from 'lru-cache';
import { headerName } from '../../core/scalars.js';
import { convert, defaulted, mapOf, optional, required } from '../../core/schema.js';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import { AMBIGUOUS_CREDENTIALS, valuesInAnySpelling } from '../carriers.js';
import { ABSENT, foreign, type Identified } from '../identification.js';
import { identityKind } from '../kind.js';

const MAX_USERS = 10_000;
const MAX_CHARACTERS = 4 * 2 ** 20;
const UNTRUSTED = foreign('the identity header did not come from a trusted proxy');

const headerSchema = convert(headerName(), (name) => name.toLowerCase());

export const trustedHeaderKind = identityKind({
  type: 'trusted-header',
  description: 'A user whom one of `server.trustedProxies` names in a header.',
  fields: {
    name: required(headerSchema, 'The header that names the user.'),
    authorities: optional(headerSchema, 'The header that lists authorities, with commas between them.'),
    attributes: defaulted(mapOf(headerSchema), {}, 'For each `principal.*` property, the header that holds it.'),
  },
  create({ name, authorities, attributes, place }, { hasTrustedProxies, problems }) {
    if (!hasTrustedProxies) {
      problems.error(place, 'no proxy is trusted to send this header', 'list its address in `server.trustedProxies`');
    }
    const headers = [name, authorities, ...attributes.map(({ value }) => value)];
    // Equal headers give the same principal, so that what is derived from it is derived once.
    const users = new LRUCache<string, Identified>({
      max: MAX_USERS,
      maxSize: MAX_CHARACTERS,
      sizeCalculation: (_user, key) => key.length,
      memoMethod(key) {
        const [user = '', granted = '', ...values] = key.split('\n').map(decode);
        const principal = {
          name: user,
          authorities: [...new Set(granted.split(',').flatMap((authority) => authority.trim() || []))],
          attributes: Object.fromEntries(attributes.map(({ key }, index) => [key, values[index] || null])),
        };
        // The proxy usually knows the user by a cookie.
        return { outcome: 'identified', kind: 'trusted-header', principal, ambient: true };
      },
    });
    return {
      trustedHeaders: headers.filter((header) => header !== undefined),
      identify(request) {
        if (!request.client.viaTrustedProxy) return request.header(name) === undefined ? ABSENT : UNTRUSTED;
        const values = headers.map((header) => (header ? onlyValue(request, header) : ''));
        return values[0] ? users.memo(values.join('\n')) : ABSENT;
      },
    };
  },
});

/** A second copy, or one spelt otherwise, is the client's own: the proxy has let it through beside its own. */
function onlyValue(request: Request, name: string): string {
  const [value, repeated] = valuesInAnySpelling(request, name);
  if (repeated !== undefined || value !== request.header(name)) throw new Refused(AMBIGUOUS_CREDENTIALS);
  return value ?? '';
}

function decode(value: string): string {
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

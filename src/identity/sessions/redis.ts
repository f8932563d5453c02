import { emptyMap, type Value } from '../../core/value.js';
import { percentDecode } from '../../http/parameters.js';
import type { StoredRecord } from '../../store/store.js';
import type { Carrier } from '../carriers.js';
import { parseValuePath } from '../value-path.js';
import { NO_NAME, userFinder } from './conventions.js';
import { decodeJackson, isTypedByJackson } from './decoders/jackson.js';
import { decodeJson } from './decoders/json.js';
import { Unreadable } from './decoders/limits.js';
import { decodeText } from './decoders/scalars.js';
import { MALFORMED, type Nobody, type Unwrapped } from './framework.js';
import { storedSessionKind } from './stored-session.js';
import { isToken } from './token.js';

const JWT = /^eyJ[\w-]+\.[\w-]+\.[\w-]+$/;
const WITH_SCHEME = /^[a-z]+[ \t]/i;
const AUTHORIZATION: Carrier = { type: 'header', name: 'authorization' };
/** Here nothing else tells the session of a visitor. */
const NAMELESS: Nobody = { ...NO_NAME, vacant: true };

export const redisKind = storedSessionKind({
  type: 'redis',
  description: 'A token that names a JSON string or a hash in Redis.',
  defaults: { from: 'bearer', key: 'session:{token}', name: '`name`', authorities: '`roles`' },
  fields: {},
  framework(settings) {
    const findUser = userFinder(settings, ['name'], () => [parseValuePath('roles')]);
    return {
      unwrap,
      // Many backends take a bearer token with or without its prefix.
      otherCarriers: (from) => (from.some(({ type }) => type === 'bearer') ? [AUTHORIZATION] : []),
      record: { type: 'string-or-hash' },
      read(record) {
        const root = dataOf(record);
        return { root, user: findUser(root) ?? NAMELESS };
      },
    };
  },
});

function unwrap(sent: string, carrier: Carrier): Unwrapped {
  let id = sent;
  if (carrier.type === 'cookie') id = percentDecode(sent) ?? '';
  else if (carrier.type === 'header' && carrier.name === 'authorization') {
    id = sent.replace(/^(bearer|token)(\s+|$)/i, '');
    if (id === '' || (id === sent && WITH_SCHEME.test(sent))) return undefined;
  }
  if (isToken(id)) return { id, unusual: JWT.test(id) };
  return carrier.type !== 'cookie' && JWT.test(id) ? undefined : MALFORMED;
}

function dataOf(record: StoredRecord): Value {
  if (record.type === 'string') return plainJson(record.bytes);
  const fields = emptyMap();
  for (const [name, bytes] of record.fields) fields[name] = fieldValue(bytes);
  return fields;
}

/** Only objects and lists count as JSON: a user who registers as `"admin"`, quotes included, must keep them. */
function fieldValue(bytes: Buffer): Value {
  const text = decodeText(bytes);
  if (!/^\s*[[{]/.test(text)) return text;
  try {
    return plainJson(bytes);
  } catch (error) {
    if (error instanceof Unreadable && error.fault === 'malformed') return text;
    throw error;
  }
}

function plainJson(bytes: Buffer): Value {
  const json = decodeJson(bytes);
  return isTypedByJackson(json) ? decodeJackson(json).value : json;
}

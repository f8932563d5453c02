import { member } from '../../core/value.js';
import { NO_NAME, userFinder } from './conventions.js';
import { unknownEncoding } from './decoders/encodings.js';
import { decodeJson, looksLikeJson } from './decoders/json.js';
import { decodePickle, isPickle } from './decoders/pickle.js';
import { bytesOf, MALFORMED, VISITOR } from './framework.js';
import { usualCookie } from './lookalikes.js';
import { storedSessionKind } from './stored-session.js';

/** The fixed length matters, since nothing separates the id from the rest of the key. */
const ID = /^[a-z0-9]{32}$/;
const USER_ID = '_auth_user_id';

export const djangoSessionKind = storedSessionKind({
  type: 'django-session',
  description: "The sessions of Django's `cache` and `cached_db` engines.",
  defaults: {
    from: 'cookie:sessionid',
    key: [':1:django.contrib.sessions.cache{token}', ':1:django.contrib.sessions.cached_db{token}'],
    name: '`_auth_user_id`, the primary key',
    authorities: 'none',
  },
  fields: {},
  framework(settings) {
    const findUser = userFinder(settings, [USER_ID], () => []);
    return {
      unwrap: (sent, { type }) => (ID.test(sent) ? { id: sent } : type === 'cookie' ? MALFORMED : undefined),
      otherCarriers: usualCookie('sessionid'),
      record: { type: 'string' },
      read(record) {
        const root = decode(bytesOf(record));
        return { root, user: (member(root, USER_ID) ?? null) === null ? VISITOR : (findUser(root) ?? NO_NAME) };
      },
    };
  },
});

function decode(bytes: Buffer) {
  if (isPickle(bytes)) return decodePickle(bytes);
  if (looksLikeJson(bytes)) return decodeJson(bytes);
  throw unknownEncoding(bytes, 'a pickle of protocol 2 to 5, or JSON');
}

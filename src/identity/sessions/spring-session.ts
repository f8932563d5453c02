import type { Value } from '../../core/value.js';
import type { StoredRecord } from '../../store/store.js';
import { unknownEncoding } from './decoders/encodings.js';
import { decodeJackson } from './decoders/jackson.js';
import { decodeJava } from './decoders/java.js';
import { boxedInteger } from './decoders/java-boxed.js';
import { isJavaStream } from './decoders/java-stream.js';
import { decodeJson, looksLikeJson } from './decoders/json.js';
import { checkSize, malformed } from './decoders/limits.js';
import type { TypedValue } from './decoders/typed-value.js';
import { bytesOf, type Nobody, nobody, VISITOR } from './framework.js';
import { usualCookie } from './lookalikes.js';
import { unwrapSpringId } from './spring-id.js';
import { userOfContext } from './spring-security.js';
import { storedSessionKind } from './stored-session.js';

const CONTEXT = 'sessionAttr:SPRING_SECURITY_CONTEXT';
const TIMES = ['creationTime', 'lastAccessedTime', 'maxInactiveInterval'];

const LOGGED_OUT = nobody('logged_out', 'the user has signed out');
const INCOMPLETE = nobody(
  'no_session',
  'the hash lacks one of its times, as when a session is written to after its end',
);

export const springSessionKind = storedSessionKind({
  type: 'spring-session',
  description: 'The sessions of Spring Session Data Redis, in JDK serialization or Jackson JSON.',
  defaults: {
    from: ['cookie:SESSION', 'header:X-Auth-Token'],
    key: 'spring:session:sessions:{token}',
    name: "the principal's `username`, or what an OAuth2 or SAML user is named by",
    authorities: 'those of the authentication token',
  },
  fields: {},
  framework: (settings) => ({
    unwrap: unwrapSpringId,
    otherCarriers: (from) => [...usualCookie('SESSION')(from), { type: 'header', name: 'x-auth-token' }],
    record: { type: 'hash', fields: [...TIMES, CONTEXT] },
    clock: { fields: TIMES, endOf },
    read(record) {
      const context = bytesOf(record, CONTEXT);
      // A removed attribute stays behind as an empty field.
      return context.length === 0 ? { root: null, user: VISITOR } : userOfContext(decode(context), settings);
    },
  }),
});

function endOf(record: StoredRecord): number | Nobody {
  const times = TIMES.map((field) => bytesOf(record, field));
  if (times.some((bytes) => bytes.length === 0)) return INCOMPLETE;
  const [lastAccessed = 0, maxInactiveSeconds = 0] = times.slice(1).map(timeOf);
  // The indexed repository marks a logout so, and leaves the security context in place for five minutes.
  if (maxInactiveSeconds === 0) return LOGGED_OUT;
  return maxInactiveSeconds < 0 ? Infinity : lastAccessed + maxInactiveSeconds * 1000;
}

function timeOf(bytes: Buffer): number {
  checkSize(bytes.length);
  const boxed = boxedInteger(bytes);
  if (boxed !== undefined) return boxed;
  const text = bytes.toString('latin1');
  const time: Value = /^-?\d{1,19}$/.test(text) ? Number(text) : decode(bytes).value;
  if (typeof time !== 'number' || !Number.isFinite(time)) throw malformed("one of the session's times is not a number");
  return time;
}

function decode(bytes: Buffer): TypedValue {
  if (isJavaStream(bytes)) return decodeJava(bytes);
  if (looksLikeJson(bytes)) return decodeJackson(decodeJson(bytes));
  throw unknownEncoding(bytes, 'JDK serialization or Jackson JSON');
}

import { createHmac } from 'node:crypto';
import { sameSignature } from '../../core/same.js';
import { text } from '../../core/scalars.js';
import { list, required } from '../../core/schema.js';
import { member } from '../../core/value.js';
import { percentDecode } from '../../http/parameters.js';
import type { Carrier } from '../carriers.js';
import { parseValuePath } from '../value-path.js';
import { NO_NAME, rolesBeside, userFinder } from './conventions.js';
import { decodeJson } from './decoders/json.js';
import { bytesOf, MALFORMED, type Unwrapped, VISITOR, WRONG_SECRET } from './framework.js';
import { usualCookie } from './lookalikes.js';
import { storedSessionKind } from './stored-session.js';
import { isToken } from './token.js';

const USUAL_NAMES = ['passport.user', 'passport.user.username', 'passport.user.id', 'passport.user._id'];
const PASSPORT_ROLES = parseValuePath('passport.user.roles');

export const expressSessionKind = storedSessionKind({
  type: 'express-session',
  description: 'The sessions of express-session with connect-redis.',
  defaults: {
    from: 'cookie:connect.sid',
    key: 'sess:{token}',
    name: '`passport.user`, or else its `username`, `id` or `_id`',
    authorities: '`passport.user.roles`, or `roles` beside a name that lies elsewhere',
  },
  fields: { secret: required(list(text(), { min: 1 }), "The application's session secret, or its list of them.") },
  framework(settings) {
    const findUser = userFinder(settings, USUAL_NAMES, (name) =>
      name.steps[0] === 'passport' ? [PASSPORT_ROLES] : rolesBeside(name),
    );
    return {
      unwrap: (sent, carrier) => unwrap(sent, carrier, settings.secret),
      otherCarriers: usualCookie('connect.sid'),
      // `cookie.expires` is not consulted: a touch renews the key's TTL without rewriting it.
      record: { type: 'string' },
      read(record) {
        const root = decodeJson(bytesOf(record));
        const passport = member(root, 'passport');
        if (passport === undefined) return { root, user: findUser(root) ?? VISITOR };
        // Before 0.6, Passport signs out by removing this and leaves the rest of the session.
        const user = member(passport, 'user');
        return { root, user: user || user === 0 ? (findUser(root) ?? NO_NAME) : VISITOR };
      },
    };
  },
});

function unwrap(sent: string, carrier: Carrier, secrets: readonly string[]): Unwrapped {
  const signed = percentDecode(sent) ?? '';
  if (!signed.startsWith('s:')) return carrier.type === 'cookie' ? MALFORMED : undefined;
  const dot = signed.lastIndexOf('.');
  const [id, signature] = [signed.slice(2, dot), signed.slice(dot + 1)];
  if (dot < 0 || !isToken(id)) return MALFORMED;
  const signatureBy = (secret: string) => createHmac('sha256', secret).update(id).digest('base64').replace(/=+$/, '');
  return secrets.some((secret) => sameSignature(signature, signatureBy(secret))) ? { id } : WRONG_SECRET;
}

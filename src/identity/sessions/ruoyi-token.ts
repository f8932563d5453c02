// RuoYi's JWT, which only wraps the id of a session. It is checked here and not by jose, whose answer is a promise.
import { createHmac } from 'node:crypto';
import { sameSignature } from '../../core/same.js';
import { member, type Value } from '../../core/value.js';
import { type Carrier, withoutBearer } from '../carriers.js';
import { MALFORMED, type Unwrapped, WRONG_SECRET } from './framework.js';

const ID = /^[\w-]{16,128}$/;
const MAX_LENGTH = 4096;

/** jjwt 0.9 reads the secret as base64 with JAXB, which skips foreign characters and an incomplete last group. */
export function signingKeyOf(secret: string): Buffer {
  const groups = secret.replace(/[^A-Za-z0-9+/=]/g, '').match(/.{4}/g) ?? [];
  return Buffer.concat(groups.map((group) => Buffer.from(group, 'base64')));
}

export function unwrapRuoyiToken(sent: string, carrier: Carrier, key: Buffer): Unwrapped {
  // The application removes the prefix wherever it stands.
  const token = withoutBearer(sent).replaceAll('Bearer ', '');
  const [header = '', payload = '', signature = '', ...rest] = token.split('.');
  const claims = jsonOf(payload);
  const id = member(claims, 'login_user_key') ?? member(claims, 'user_key');
  // With that claim it is RuoYi's, however it is bent: jjwt accepts signatures in spellings that are refused here.
  if (id === undefined) return carrier.type === 'cookie' ? MALFORMED : undefined;
  const isPinned = member(jsonOf(header), 'alg') === 'HS512';
  if (!isPinned || rest.length > 0 || token.length > MAX_LENGTH || typeof id !== 'string' || !ID.test(id))
    return MALFORMED;
  const expected = createHmac('sha512', key).update(`${header}.${payload}`).digest('base64url');
  if (!sameSignature(signature, expected)) return WRONG_SECRET;
  const expiry = member(claims, 'exp');
  return typeof expiry === 'number' ? { id, expiresAt: expiry * 1000 } : { id };
}

function jsonOf(segment: string): Value | undefined {
  const text = Buffer.from(segment, 'base64url').toString();
  try {
    return text.startsWith('{') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

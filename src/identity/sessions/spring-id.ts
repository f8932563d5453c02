// How Spring Session's versions write an id into a cookie or a header.
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import { AMBIGUOUS_CREDENTIALS, type Carrier } from '../carriers.js';
import { MALFORMED, type Nobody, nobody, type SessionId, type Unwrapped } from './framework.js';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** A UUID, or what a custom `SessionIdGenerator` is likely to make. */
const ID = /^[\w-]{16,128}$/;
const BASE64 = /^[A-Za-z0-9+/]+={0,2}$/;
const JVM_ROUTE = /\.[\w.-]{1,128}$/;
const ALIAS = /^[\w-]{1,50}$/;
const DEFAULT_ALIAS = '0';
const MAX_LENGTH = 2048;
const FORM = /x-www-form-urlencoded|multipart\//i;

const NO_SUCH_ALIAS = nobody('no_session', 'the cookie holds no session under the alias that `_s` names');

export function unwrapSpringId(sent: string, carrier: Carrier): Unwrapped {
  if (carrier.type !== 'cookie') return idOf(sent);
  if (sent.length > MAX_LENGTH) return MALFORMED;
  const decoded = BASE64.test(sent) ? inCookie(Buffer.from(sent, 'base64').toString('latin1')) : undefined;
  return decoded ?? inCookie(sent) ?? MALFORMED;
}

function idOf(id: string): SessionId | undefined {
  return ID.test(id) ? { id, unusual: !UUID.test(id) } : undefined;
}

/** An id, or in 1.x `alias id alias id`. */
function inCookie(text: string): Unwrapped {
  const words = text.replace(JVM_ROUTE, '').split(' ');
  if (words.length === 1) return idOf(words[0] ?? '');
  const sessions = new Map<string, SessionId>();
  for (let i = 0; i < words.length; i += 2) {
    const [alias = '', session] = [words[i], idOf(words[i + 1] ?? '')];
    if (!ALIAS.test(alias) || !session || sessions.has(alias)) return undefined;
    sessions.set(alias, session);
  }
  return (request) => chosenBy(request, sessions);
}

/** A servlet looks for `_s` in the query and then in a form, which the gateway has usually not read. */
function chosenBy(request: Request, sessions: ReadonlyMap<string, SessionId>): SessionId | Nobody {
  const named = request.query.filter(({ name }) => name === '_s');
  const mayBeInForm = named.length === 0 && request.headerValues('content-type').some((type) => FORM.test(type));
  const isUnclear = mayBeInForm || named.some(({ value, doubtful }) => doubtful || value !== named[0]?.value);
  if (isUnclear && sessions.size > 1) throw new Refused(AMBIGUOUS_CREDENTIALS);
  const alias = named[0]?.value ?? '';
  return sessions.get(ALIAS.test(alias) ? alias : DEFAULT_ALIAS) ?? NO_SUCH_ALIAS;
}

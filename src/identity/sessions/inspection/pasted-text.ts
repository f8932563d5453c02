// From what a person pasted to the request that it may have come from.
import { Request } from '../../../http/request.js';
import { type Carrier, valuesIn } from '../../carriers.js';
import type { NoPrincipal } from './report.js';

/** Most names need a space after the colon, or Express's `s:ID` would be a header. */
const HEADER = /^(cookie(?=:)|authorization(?=:)|[\w-]+(?=:\s)):\s*(.*)$/is;
/** A name and a value, which the padding of a bare base64 value is not. */
const COOKIE = /^([\w.-]+)=[^=]/;
const BEARER = /^bearer\s/i;
const LOCAL = {
  address: '127.0.0.1',
  peerAddress: '127.0.0.1',
  scheme: 'http',
  authority: '',
  viaTrustedProxy: false,
} as const;

/** A bare value is put into the carrier. Text that names its own header or cookies stays as it is. */
export function pastedRequest(text: string, carrier: Carrier): Request {
  const named = namedHeaderIn(text);
  return named ? new Request('GET', '/', named, LOCAL) : requestCarrying([text], carrier);
}

export function requestCarrying(values: readonly string[], carrier: Carrier): Request {
  const headers = values.flatMap((value) => {
    if (carrier.type === 'bearer') return ['authorization', `Bearer ${value}`];
    return carrier.type === 'cookie' ? ['cookie', `${carrier.name}=${value}`] : [carrier.name, value];
  });
  return new Request('GET', '/', headers, LOCAL);
}

/** For text in which an identity has found no credential of its kind. */
export function whyUnread(text: string, from: readonly Carrier[]): NoPrincipal {
  const [header, value = ''] = namedHeaderIn(text) ?? [];
  const carriers = from.map((carrier) => (carrier.type === 'bearer' ? 'bearer' : `${carrier.type}:${carrier.name}`));
  const isInCarrier = (carrier: Carrier) => valuesIn(pastedRequest(text, carrier), carrier).length > 0;
  if (from.some(isInCarrier)) return { reason: 'other_kind', cause: 'this is no credential of its kind' };
  // Among several cookies, nothing says which is the session's.
  const cookie = (value.includes(';') ? undefined : COOKIE.exec(value)?.[1]) ?? 'NAME';
  const carrier = header === 'cookie' ? `cookie:${cookie}` : `header:${header}`;
  return {
    reason: 'other_carrier',
    cause: `this identity reads only ${carriers.join(', ')}`,
    fix: `if the credential is meant for it, set \`from: "${carrier}"\``,
  };
}

function namedHeaderIn(text: string): [string, string] | undefined {
  const [, name, value = ''] = HEADER.exec(text) ?? [];
  if (name) return [name.toLowerCase(), value];
  if (BEARER.test(text)) return ['authorization', text];
  return COOKIE.test(text) ? ['cookie', text] : undefined;
}

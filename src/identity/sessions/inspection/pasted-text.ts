// From what a person pasted to the requests that it may have come from.
import { Request } from '../../../http/request.js';
import type { Carrier } from '../../carriers.js';
import type { SessionIdentifier } from '../session-identifier.js';

/** A name and a value, which the padding of a bare base64 value is not. */
const COOKIE = /^(?:cookie:\s*)?([\w.-]{1,40})=[^=]/i;
const LOCAL = {
  address: '127.0.0.1',
  peerAddress: '127.0.0.1',
  scheme: 'http',
  authority: '',
  viaTrustedProxy: false,
} as const;

/** The text as each carrier would bring it. */
export function ticketsFor(text: string, { source, tickets }: SessionIdentifier) {
  return source.from.flatMap((carrier) => {
    const request = new Request('GET', '/', headerFor(text, carrier), LOCAL);
    const ticket = tickets.find(request)?.ticket;
    return ticket ? { request, ticket } : [];
  });
}

function headerFor(text: string, carrier: Carrier): string[] {
  if (carrier.type === 'cookie') {
    const cookies = text.replace(/^cookie:\s*/i, '');
    return ['cookie', cookies.includes(`${carrier.name}=`) ? cookies : `${carrier.name}=${cookies}`];
  }
  const name = carrier.type === 'bearer' ? 'authorization' : carrier.name;
  const isNamed = [`${name}:`, `${name}=`].includes(text.slice(0, name.length + 1).toLowerCase());
  const value = isNamed ? text.slice(name.length + 1).trim() : text;
  return [name, carrier.type === 'bearer' ? value.replace(/^(bearer\s+)?/i, 'Bearer ') : value];
}

/** The name of a pasted cookie that none of the carriers reads. */
export function otherCookieIn(text: string, from: readonly Carrier[]): string | undefined {
  const isRead = from.some((carrier) =>
    carrier.type === 'cookie'
      ? text.includes(`${carrier.name}=`)
      : carrier.type === 'header' && text.toLowerCase().startsWith(`${carrier.name}=`),
  );
  return isRead ? undefined : COOKIE.exec(text)?.[1];
}

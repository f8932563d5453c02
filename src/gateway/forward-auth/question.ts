// Turns a proxy's question into the request that the client made.
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { HTTP_TOKEN } from '../../core/scalars.js';
import { filterHeaders, foldHeaderName, headerValues } from '../../http/header-list.js';
import { Refused, refusal } from '../../http/refusal.js';
import { Request } from '../../http/request.js';
import { misleadsBackend } from '../../proxy/request-headers.js';
import type { Snapshot } from '../snapshot.js';
import { CONVENTIONS, type Convention } from './conventions.js';

const UNTRUSTED_PROXY = refusal(403, 'untrusted_proxy', 'This listener answers only the proxies that it trusts.');
const BAD_QUESTION = refusal(400, 'bad_forward_auth', 'The proxy did not describe the request as expected.');

const LOOPBACK = /^(?:127\.|::1$)/;
const SCHEME = /^(?:http|ws)(s?)$/;
/** These describe the proxy's connection to the gateway, not the client's. */
const OF_THE_QUESTION = ['host', 'connection', 'content-length', 'transfer-encoding'];

export interface Question {
  /** With a `fault`, the question as it came, for the log. */
  readonly request: Request;
  readonly fault?: Refused;
  readonly convention: Convention | undefined;
  /** The client's headers that no backend may see, in lower case. `request` is without them. */
  readonly forbidden: readonly string[];
}

/** Never throws `Refused`, since a refusal needs a request too. */
export function readQuestion(incoming: IncomingMessage, snapshot: Snapshot): Question {
  const asked = snapshot.arrivals.requestOf(incoming);
  const { forwardAuth } = snapshot.settings;
  const convention = forwardAuth && CONVENTIONS[forwardAuth.proxy];
  try {
    if (!convention) throw new Refused(UNTRUSTED_PROXY, '`forwardAuth` has been removed from the configuration');
    if (!comesFromProxy(asked)) throw new Refused(UNTRUSTED_PROXY, 'the peer is not in server.trustedProxies');
    return { convention, ...originalOf(asked, convention, snapshot) };
  } catch (fault) {
    if (!(fault instanceof Refused)) throw fault;
    return { request: asked, fault, convention, forbidden: [] };
  }
}

export function comesFromProxy({ client }: Request): boolean {
  return client.viaTrustedProxy || LOOPBACK.test(client.peerAddress);
}

function originalOf(asked: Request, convention: Convention, snapshot: Snapshot) {
  const method = convention.method ? stated(asked, convention.method) : asked.method;
  const target = convention.target ? stated(asked, convention.target) : asked.target;
  const authority = stated(asked, convention.host);
  const scheme = SCHEME.exec(stated(asked, 'x-forwarded-proto'));
  const address = snapshot.arrivals.clientAmong([stated(asked, 'x-forwarded-for')]) ?? '';
  // Some backends take `delete` for DELETE, and no rule does.
  if (!HTTP_TOKEN.test(method) || /[a-z]/.test(method) || method === 'CONNECT') throw malformed('the method');
  // A proxy may join repeated headers with a comma and a space.
  if (/[ \t]/.test(target)) throw malformed('the URI');
  if (!scheme) throw malformed('x-forwarded-proto');
  if (!isIP(address)) throw malformed('x-forwarded-for');

  const framing = [...OF_THE_QUESTION, convention.method, convention.target];
  const isForbidden = forbiddenFor(convention, snapshot);
  const forbidden = new Set<string>();
  const headers = filterHeaders(asked.headers, (name) => {
    if (framing.includes(name)) return false;
    if (isForbidden(name)) forbidden.add(name);
    return !forbidden.has(name);
  });
  headers.push('Host', authority);
  // No proxy says reliably whether there is a body, so there is taken to be one wherever a backend would read it.
  if (method === 'POST' || headerValues(headers, 'content-type').length > 0)
    headers.push('Transfer-Encoding', 'chunked');

  const request = new Request(method, target, headers, {
    address,
    scheme: scheme[1] ? 'https' : 'http',
    authority,
    peerAddress: asked.client.peerAddress,
    // The proxy copies the client's headers into its question, so it vouches for none but those read above.
    viaTrustedProxy: false,
  });
  return { request, forbidden: [...forbidden] };
}

function stated(asked: Request, name: string): string {
  const [value, repeat] = asked.headerValues(name);
  if (!value) throw new Refused(BAD_QUESTION, `${name} is missing: does \`forwardAuth.proxy\` name the right proxy?`);
  if (repeat !== undefined) throw new Refused(BAD_QUESTION, `${name} is repeated`);
  return value;
}

function malformed(what: string): Refused {
  return new Refused(BAD_QUESTION, `${what} is malformed`);
}

function forbiddenFor({ host }: Convention, { identityHeaders, identifier }: Snapshot): (name: string) => boolean {
  const identifying = [...identityHeaders.names, ...(identifier.trustedHeaders ?? [])].map(foldHeaderName);
  return (name) => {
    // It may carry the gateway's word to the backend, but it must reach the gateway with the client's credential.
    if (name === 'authorization') return false;
    if (name === 'x-forwarded-host') return name !== host;
    return identifying.includes(foldHeaderName(name)) || misleadsBackend(name);
  };
}

// Turns what the listener has parsed into a Request: who sent it, over what, and to which host.
import type { IncomingMessage } from 'node:http';
import { isIP, isIPv6, type Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { type AddressRanges, plainAddress } from './address.js';
import { headerTokens, headerValues } from './header-list.js';
import { Refused, refusal } from './refusal.js';
import { type Client, Request } from './request.js';

const BAD_HOST = refusal(400, 'bad_host', 'The host is malformed or is given more than once.');

const AUTHORITY = /^(?:[\w-]+(?:\.[\w-]+)*\.?|\[[0-9a-f:.]+\])(?::\d{0,5})?$/i;
const ABSOLUTE_FORM = /^https?:\/\/([^/?#]*)\/?/i;

type Peer = Omit<Client, 'authority'>;

export class Arrivals {
  private readonly peers = new WeakMap<Socket, Peer>();

  constructor(private readonly trustedProxies: AddressRanges) {}

  /** Never throws, since a refusal needs a request too: `screenHost` has the last word on the host. */
  requestOf({ method = '', url = '', rawHeaders, socket }: IncomingMessage): Request {
    const peer = this.peerOf(socket);
    const authority = headerValues(rawHeaders, 'host')[0] ?? localAuthority(socket);
    const { address, scheme, peerAddress, viaTrustedProxy } = peer;
    const direct = { address, scheme, authority, peerAddress, viaTrustedProxy };
    const client = viaTrustedProxy ? this.behindProxy(direct, rawHeaders) : direct;
    return new Request(method, url[0] === '/' ? url : originForm(url, authority), rawHeaders, client, socket);
  }

  /** The last hop in `X-Forwarded-For` that is not a trusted proxy. It need not be an address. */
  clientAmong(forwardedFor: readonly string[]): string | undefined {
    const hops = headerTokens(forwardedFor).map(withoutPort);
    return hops.findLast((hop) => !this.trustedProxies.includes(hop)) ?? hops[0];
  }

  private peerOf(socket: Socket): Peer {
    let peer = this.peers.get(socket);
    if (!peer) {
      const address = plainAddress(socket.remoteAddress ?? '');
      const scheme = socket instanceof TLSSocket ? 'https' : 'http';
      peer = { address, scheme, peerAddress: address, viaTrustedProxy: this.trustedProxies.includes(address) };
      this.peers.set(socket, peer);
    }
    return peer;
  }

  /** Lists are read from the right, since whatever stands further left may be the client's own invention. */
  private behindProxy(direct: Client, headers: readonly string[]): Client {
    const forwarded = (name: string) => headerTokens(headerValues(headers, `x-forwarded-${name}`));
    const address = this.clientAmong(headerValues(headers, 'x-forwarded-for')) ?? direct.address;
    const protocol = forwarded('proto').at(-1) ?? direct.scheme;
    return {
      // What a proxy could not name must not inherit the proxy's own address, which rules may trust.
      address: isIP(address) ? address : 'unknown',
      scheme: protocol === 'https' || protocol === 'wss' ? 'https' : 'http',
      authority: forwarded('host').at(-1) ?? direct.authority,
      peerAddress: direct.peerAddress,
      viaTrustedProxy: true,
    };
  }
}

export function screenHost(request: Request): void {
  if (request.headerValues('host').length > 1) throw new Refused(BAD_HOST, 'the Host header is repeated');
  if (!AUTHORITY.test(request.client.authority)) throw new Refused(BAD_HOST, 'the host is malformed');
}

/** Some balancers add the client's port. */
function withoutPort(hop: string): string {
  const [, ipv6, ipv4] = /^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/.exec(hop) ?? [];
  return plainAddress(ipv6 ?? ipv4 ?? hop);
}

/** HTTP/1.0 clients may send no Host. */
function localAuthority({ localAddress = '', localPort }: Socket): string {
  const address = plainAddress(localAddress);
  return `${isIPv6(address) ? `[${address}]` : address}:${localPort}`;
}

/** A target that names another host than the Host header stays as it is, and screening refuses it. */
function originForm(target: string, authority: string): string {
  const [start = '', named] = ABSOLUTE_FORM.exec(target) ?? [];
  return named?.toLowerCase() === authority.toLowerCase() ? `/${target.slice(start.length)}` : target;
}

// From a request to the one session that it names.
import { LRUCache } from 'lru-cache';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import { AMBIGUOUS_CREDENTIALS, type Carrier, valuesIn } from '../carriers.js';
import { type Framework, MALFORMED, type Nobody, type SessionId } from './framework.js';
import { type Lookalike, lookalikesOf } from './lookalikes.js';

/** A credential of this kind, unwrapped. */
export interface Ticket {
  /** Equal for two credentials that name the same session. */
  readonly id: string;
  readonly unusual: boolean;
  /** Headers are shared with other programs. A cookie's name is not. */
  readonly inHeader: boolean;
  readonly expiresAt: number;
  readonly invalid: Nobody | undefined;
  /** Where the session may lie. The key at which it was last found comes first. */
  keys: readonly string[];
  /** Until then it is taken for the credential of another identity. */
  foreignUntil?: number;
}

interface SentTicket {
  readonly carrier: Carrier;
  readonly sent: string;
  readonly ticket: Ticket;
}

interface Found {
  readonly ticket: Ticket;
  readonly ambient: boolean;
  /** A header holds what looks like another program's token. Whether it is, only Redis can say. */
  readonly hasBystander: boolean;
}

const NONE: readonly SentTicket[] = [];
/** Each may cost a round trip to Redis. */
const MAX_SENT = 8;

type Known = Ticket | ((request: Request) => Ticket);

const CACHE_LIMITS = { max: 20_000, maxSize: 4 * 2 ** 20, sizeCalculation: (_: Known, sent: string) => sent.length };

export class Tickets {
  private readonly lookalikes: readonly Lookalike[];
  private readonly caches: Partial<Record<Carrier['type'], LRUCache<string, Known>>> = {};

  constructor(
    private readonly from: readonly Carrier[],
    private readonly framework: Framework,
    private readonly keysOf: (id: string) => readonly string[],
  ) {
    this.lookalikes = lookalikesOf(from, framework);
  }

  /** Throws `Refused` when the application could take the request for another session than the gateway does. */
  find(request: Request): Found | undefined {
    let ticket: Ticket | undefined;
    let ambient = true;
    for (const carrier of this.from) {
      for (const sent of valuesIn(request, carrier)) {
        const next = this.open(sent, carrier, request);
        if (!next || (ticket && yields(next, ticket))) continue;
        if (ticket && yields(ticket, next)) ambient = true;
        else if (ticket && ticket.id !== next.id) throw new Refused(AMBIGUOUS_CREDENTIALS);
        ticket = next;
        ambient &&= carrier.type === 'cookie';
      }
    }
    if (!ticket) return undefined;
    let hasBystander = false;
    for (const lookalike of ticket.invalid ? [] : this.lookalikes) {
      for (const sent of lookalike.valuesIn(request)) {
        const rival = this.open(sent, lookalike.carrier, request);
        if (!rival || rival.id === ticket.id) continue;
        if (!yields(rival, ticket)) throw new Refused(AMBIGUOUS_CREDENTIALS);
        hasBystander = true;
      }
    }
    return { ticket, ambient, hasBystander };
  }

  /** Every session that the application may find in the request. */
  all(request: Request): readonly SentTicket[] {
    let found = NONE;
    for (const { carrier, valuesIn } of this.lookalikes) {
      for (const sent of valuesIn(request)) {
        const ticket = this.open(sent, carrier, request);
        if (!ticket || found.some((other) => other.carrier === carrier && other.sent === sent)) continue;
        if (found.length === MAX_SENT) throw new Refused(AMBIGUOUS_CREDENTIALS);
        found = [...found, { carrier, sent, ticket }];
      }
    }
    return found;
  }

  private open(sent: string, carrier: Carrier, request: Request): Ticket | undefined {
    if (sent === '') return undefined;
    const known = this.caches[carrier.type]?.get(sent) ?? this.unwrap(sent, carrier);
    return typeof known === 'function' ? known(request) : known;
  }

  private unwrap(slice: string, carrier: Carrier): Known | undefined {
    // A copy, since a slice would keep the whole header alive for as long as it is cached.
    const sent = Buffer.from(slice, 'utf16le').toString('utf16le');
    const unwrapped = this.framework.unwrap(sent, carrier);
    if (!unwrapped) return undefined;
    const known: Known =
      typeof unwrapped === 'function'
        ? (request) => this.ticketOf(unwrapped(request), sent, carrier)
        : this.ticketOf(unwrapped, sent, carrier);
    if (typeof known === 'function' || !known.invalid) {
      const cache = this.caches[carrier.type] ?? new LRUCache<string, Known>(CACHE_LIMITS);
      this.caches[carrier.type] = cache.set(sent, known);
    }
    return known;
  }

  private ticketOf(unwrapped: SessionId | Nobody, sent: string, carrier: Carrier): Ticket {
    const inHeader = carrier.type !== 'cookie';
    // The space keeps an invalid value from passing for the id that it spells.
    if ('cause' in unwrapped)
      return { id: ` ${sent}`, unusual: false, inHeader, expiresAt: 0, invalid: unwrapped, keys: [] };
    const { id, unusual = false, expiresAt = Infinity } = unwrapped;
    const keys = this.keysOf(id);
    return { id, unusual, inHeader, expiresAt, invalid: keys.length === 0 ? MALFORMED : undefined, keys };
  }
}

function yields(ticket: Ticket, to: Ticket): boolean {
  return ticket.inHeader && ticket.unusual && !to.unusual;
}

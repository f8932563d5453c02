import { after, type Eventually, firstAnswer } from '../../core/eventually.js';
import type { Telemetry } from '../../core/telemetry.js';
import { Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import type { Lookup, Store } from '../../store/store.js';
import { AMBIGUOUS_CREDENTIALS, type Carrier } from '../carriers.js';
import { ABSENT, type Identified, type Identifier, type SentSession } from '../identification.js';
import { EXPIRED, type Framework, type Nobody, nobody } from './framework.js';
import type { KeyTemplate } from './key-template.js';
import { type Session, sessionFormat, UnreadableSession } from './session-format.js';
import { type Ticket, Tickets } from './tickets.js';

export const NO_SESSION = nobody('no_session', 'no such session: it has expired or was signed out');
/** So that the log gives a `jwt` entry's reason for an expired JWT, wherever that entry stands. */
const PROBABLY_FOREIGN: Nobody = { ...NO_SESSION, foreign: true };
/** So long a missing token is not looked up again, once its sender has been known by other means. */
const FOREIGN_FOR_MS = 10_000;

/** One entry of `identity:`, with its defaults filled in. */
interface SessionSource {
  readonly kind: string;
  readonly framework: Framework;
  readonly from: readonly Carrier[];
  readonly templates: readonly KeyTemplate[];
  readonly store: Store;
  readonly allowOtherUser: boolean;
  /** Keys that start with one of these are the gateway's own. */
  readonly ownPrefixes: readonly string[];
}

export class SessionIdentifier implements Identifier {
  readonly tickets: Tickets;
  readonly sessionsIn: Identifier['sessionsIn'];
  private readonly sessions: Lookup<Session>;
  private readonly unreadable;
  private readonly log;

  constructor(
    readonly source: SessionSource,
    { log, meter }: Telemetry,
  ) {
    const { kind, framework, from, templates, store, ownPrefixes } = source;
    const isOurs = (key: string) => ownPrefixes.some((prefix) => key.startsWith(prefix));
    const keysOf = (id: string) => templates.map((template) => template.keyOf(id)).filter((key) => !isOurs(key));
    this.tickets = new Tickets(from, framework, keysOf);
    this.sessionsIn = source.allowOtherUser ? undefined : this.sentSessions;
    this.sessions = store.lookup(sessionFormat(kind, framework));
    this.log = log;
    this.unreadable = meter.counter({
      name: 'gatehouse_sessions_unreadable_total',
      help: 'Requests whose stored session could not be decoded.',
      labels: ['kind', 'cause'],
    });
  }

  identify(request: Request): Eventually<Identified | Nobody | typeof ABSENT> {
    const found = this.tickets.find(request);
    if (!found) return ABSENT;
    const answer = this.redeem(found.ticket, found.ambient);
    if (!found.hasBystander) return answer;
    return after(answer, (own) =>
      own.outcome === 'identified' ? after(this.checkBystanders(request, found.ticket), () => own) : own,
    );
  }

  private checkBystanders(request: Request, own: Ticket): Eventually<undefined> {
    const others = this.tickets.all(request).filter(({ ticket }) => ticket.id !== own.id);
    return firstAnswer(others, ({ ticket }) =>
      after(this.redeem(ticket, false), (other) => {
        if (other.outcome === 'identified' || !other.vacant) throw new Refused(AMBIGUOUS_CREDENTIALS);
        return void other.onOutranked?.();
      }),
    );
  }

  private readonly sentSessions = (request: Request): SentSession[] =>
    this.tickets
      .all(request)
      .map(({ carrier, sent, ticket }) => ({ carrier, sent, identify: () => this.redeem(ticket, true) }));

  private redeem(ticket: Ticket, ambient: boolean): Eventually<Identified | Nobody> {
    if (ticket.invalid) return ticket.invalid;
    if (ticket.foreignUntil && !hasPassed(ticket.foreignUntil)) return PROBABLY_FOREIGN;
    return hasPassed(ticket.expiresAt) ? EXPIRED : this.lookUp(ticket, ticket.keys, ambient);
  }

  private lookUp(ticket: Ticket, keys: readonly string[], ambient: boolean): Eventually<Identified | Nobody> {
    const key = keys[0];
    if (key === undefined) return ticket.unusual && ticket.inHeader ? missingAndForeign(ticket) : NO_SESSION;
    const session = this.sessions.get(key);
    return session instanceof Promise
      ? session.then((settled) => this.answer(settled, ticket, keys, ambient))
      : this.answer(session, ticket, keys, ambient);
  }

  private answer(session: Session | undefined, ticket: Ticket, keys: readonly string[], ambient: boolean) {
    if (!session) return this.lookUp(ticket, keys.slice(1), ambient);
    if (keys[0] !== ticket.keys[0]) ticket.keys = [...new Set([...keys.slice(0, 1), ...ticket.keys])];
    const { end, answers } = session;
    const over = typeof end !== 'number' ? end : hasPassed(end) ? EXPIRED : undefined;
    const answer = over ?? (ambient ? answers.ambient : answers.explicit);
    if (answer instanceof UnreadableSession) this.report(answer);
    return answer;
  }

  private report({ fault, cause }: UnreadableSession): void {
    const { kind } = this.source;
    this.unreadable.series({ kind, cause: fault }).add();
    this.log.throttled.warn('A stored session cannot be read, so its caller is not signed in.', { kind, cause });
  }
}

function missingAndForeign(ticket: Ticket): Nobody {
  const onOutranked = () => {
    ticket.foreignUntil = Date.now() + FOREIGN_FOR_MS;
  };
  return { ...PROBABLY_FOREIGN, onOutranked };
}

function hasPassed(time: number): boolean {
  return time !== Infinity && Date.now() >= time;
}

// From a session token to its caller. When the caches are warm, this makes no call and no promise.
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../core/errors.js';
import { after, type Eventually } from '../../core/eventually.js';
import type { Principal } from '../../core/principal.js';
import type { Logger } from '../../core/telemetry.js';
import { type Identified, type Rejected, rejected } from '../../identity/identification.js';
import type { Lookup } from '../../store/store.js';
import type { Account } from '../accounts/account.js';
import type { Accounts } from '../accounts/accounts.js';
import { type OidcSettings, principalOf } from '../oidc/settings.js';
import { SESSION_FORMAT, type SessionRecord, type Stored } from './record.js';
import type { Sessions } from './sessions.js';
import { idOf } from './token.js';

/** How a token came. A session that is only peeked at is not kept alive by that. */
export type Use = 'cookie' | 'header' | 'peek';

/** What has been worked out for one version of a record. */
interface Known {
  renewAt: number;
  account?: Account;
  caller?: Readonly<Record<'cookie' | 'header', Identified>>;
}

const ENDED = rejected('the session has ended');
const MAX_KEYS = 20_000;
const LONGEST_RENEWAL_GAP = 60_000;

export class SessionReader {
  private readonly records: Lookup<Stored<SessionRecord> | undefined>;
  private readonly known = new WeakMap<Stored<SessionRecord>, Known>();
  /** By token, for live sessions only. Hashing a token costs more than all the rest. */
  private readonly keys = new LRUCache<string, string>({ max: MAX_KEYS });
  private readonly renewalGap: number;

  constructor(
    private readonly sessions: Sessions,
    private readonly accounts: Accounts,
    private readonly oidc: OidcSettings | undefined,
    private readonly log: Logger,
  ) {
    this.records = sessions.store.lookup(SESSION_FORMAT);
    this.renewalGap = Math.min(sessions.settings.idle / 10, LONGEST_RENEWAL_GAP);
  }

  read(token: string, use: Use): Eventually<Identified | Rejected> {
    const knownKey = this.keys.get(token);
    const key = knownKey ?? this.sessions.keyOf(idOf(token));
    return after(this.records.get(key), (stored) => {
      const now = Date.now();
      if (!stored || this.sessions.endOf(stored.record) <= now) return ENDED;
      if (knownKey === undefined) this.keys.set(detached(token), key);
      const known = this.knownOf(stored);
      return after(this.callerOf(token, stored.record, known), (caller) => {
        if ('outcome' in caller) return caller;
        if (now >= known.renewAt && use !== 'peek') this.renew(key, stored, known);
        return use === 'header' ? caller.header : caller.cookie;
      });
    });
  }

  private knownOf(stored: Stored<SessionRecord>): Known {
    let known = this.known.get(stored);
    if (!known) {
      known = { renewAt: stored.record.seenAt + this.renewalGap };
      this.known.set(stored, known);
    }
    return known;
  }

  private callerOf(
    token: string,
    { name, account, provider, createdAt, remembered }: SessionRecord,
    known: Known,
  ): Eventually<NonNullable<Known['caller']> | Rejected> {
    if (!account) {
      if (known.caller) return known.caller;
      const principal = provider && this.oidc && principalOf(provider, this.oidc);
      if (principal?.name !== name) return rejected('the identity provider of the session is no longer configured');
      known.caller = callerFor(token, principal);
      return known.caller;
    }
    return after(this.accounts.behind(name, account, token, createdAt, known.account), (found) => {
      if (found.outcome === 'rejected') return found;
      if (!known.caller || known.account !== found.value) {
        const { principal } = found.value;
        known.account = found.value;
        known.caller = callerFor(token, remembered ? { ...principal, rememberMe: true } : principal);
      }
      return known.caller;
    });
  }

  /** The request does not wait for it. */
  private renew(key: string, stored: Stored<SessionRecord>, known: Known): void {
    known.renewAt = Date.now() + this.renewalGap;
    this.sessions.renew(key, stored).catch((error: unknown) => {
      this.log.throttled.warn('a session could not be renewed', { cause: messageOf(error) });
    });
  }
}

/** A token is a slice of its header, all of which would stay in memory with it. */
function detached(token: string): string {
  return Buffer.from(token).toString();
}

function callerFor(sent: string, principal: Principal): NonNullable<Known['caller']> {
  const token = detached(sent);
  const cookie: Identified = {
    outcome: 'identified',
    kind: 'login',
    principal,
    ambient: true,
    recheck: (live) => live.peekAtSession?.(token) ?? ENDED,
  };
  return { cookie, header: { ...cookie, ambient: false } };
}

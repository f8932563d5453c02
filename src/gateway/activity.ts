// What one worker has handled since the console last asked. Recorded only while `admin.token` is set.
import { randomUUID } from 'node:crypto';
import type { Refusal } from '../http/refusal.js';
import { type AccessEntry, withoutSecrets } from '../observe/access-log.js';
import {
  type Hits,
  noHits,
  noTraffic,
  REFUSALS_KEPT,
  type RefusalSummary,
  type Traffic,
} from '../observe/activity-figures.js';
import type { Passage } from './passage.js';
import { accessEntryOf } from './recorder.js';

export interface ActivityReport {
  readonly id: string;
  /** When it was closed, in milliseconds since 1970. */
  readonly at: number;
  readonly traffic: Traffic;
  readonly hits: readonly (readonly [rule: string, Hits])[];
  readonly refusals: readonly RefusalSummary[];
  readonly shadowRefusals: readonly RefusalSummary[];
}

const LONGEST_TEXT = 300;
const MOST_AUTHORITIES = 50;

export class Activity {
  private traffic = noTraffic();
  private hits = new Map<string, Hits>();
  private readonly refusals = new Latest();
  private readonly shadowRefusals = new Latest();
  private last: ActivityReport | undefined;

  record(passage: Passage): void {
    const { decision, shadow, exchange } = passage;
    if (decision?.rule) this.hitsOf(decision.rule.id)[decision.outcome === 'allow' ? 'allowed' : 'denied']++;
    if (shadow?.rule) this.hitsOf(shadow.rule.id)[shadow.outcome === 'allow' ? 'shadowAllowed' : 'shadowDenied']++;
    const refusal = exchange.refusal ?? (decision?.outcome === 'deny' ? decision.refusal : undefined);
    // A request that the enforced rules deny too is no news to someone who tries out a rule.
    const deniedInShadow = shadow?.outcome === 'deny' && decision?.outcome !== 'deny';
    if (refusal) this.traffic[refusal.status >= 500 ? 'failed' : 'refused']++;
    else this.traffic[deniedInShadow ? 'shadowRefused' : 'passed']++;
    if (!refusal && !deniedInShadow) return;

    const entry = accessEntryOf(passage);
    if (refusal) this.refusals.add({ ...entry, reason: entry.decision === 'deny' ? entry.reason : refusal.code });
    if (deniedInShadow) {
      const { rule, reason, cause } = shadow;
      const { status } = passage.snapshot.denied.refusalFor(shadow.refusal);
      this.shadowRefusals.add({ ...entry, status, rule: rule?.id, reason, cause });
    }
  }

  recordMalformed({ status, code }: Refusal): void {
    this.traffic.refused++;
    this.refusals.add({ requestId: '', method: '', host: '', path: '', client: '', status, reason: code });
  }

  /** The last report is given again until it is among those `received`, so an answer that came late is not lost. */
  report(received: readonly string[]): ActivityReport {
    if (this.last && !received.includes(this.last.id)) return this.last;
    this.last = {
      id: randomUUID(),
      at: Date.now(),
      traffic: this.traffic,
      hits: [...this.hits],
      refusals: this.refusals.take(),
      shadowRefusals: this.shadowRefusals.take(),
    };
    this.traffic = noTraffic();
    this.hits = new Map();
    return this.last;
  }

  private hitsOf(rule: string): Hits {
    let hits = this.hits.get(rule);
    if (!hits) {
      hits = noHits();
      this.hits.set(rule, hits);
    }
    return hits;
  }
}

type Entry = Omit<AccessEntry, 'durationMs'>;

/** A ring. Texts are tidied only for the entries that are left when it is read, so a flood costs little. */
class Latest {
  private readonly ring: { readonly at: number; readonly entry: Entry }[] = [];
  private added = 0;

  add(entry: Entry): void {
    this.ring[this.added++ % REFUSALS_KEPT] = { at: Date.now(), entry };
  }

  /** Oldest first. */
  take(): RefusalSummary[] {
    const oldest = this.ring.splice(this.added % REFUSALS_KEPT);
    this.added = 0;
    return [...oldest, ...this.ring.splice(0)].map(({ at, entry }) => summaryOf(at, entry));
  }
}

function summaryOf(at: number, entry: Entry): RefusalSummary {
  const { requestId, method, status, client, rule, reason = '', user, cause } = entry;
  return {
    at: new Date(at).toISOString(),
    requestId,
    method,
    host: cut(entry.host),
    path: cut(withoutSecrets(entry.path)),
    status,
    client,
    user: user && cut(user),
    authorities: entry.authorities?.slice(0, MOST_AUTHORITIES).map(cut),
    rule,
    reason,
    cause: cause && cut(cause),
  };
}

function cut(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}

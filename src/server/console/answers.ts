// What the admin API tells the console. The browser's code is checked against this, so it needs nothing of Node's.
import type { RefusalSummary, Traffic } from '../../observe/activity-figures.js';

export type { RefusalSummary, Traffic };

export interface ActivityAnswer {
  /** The start of the first step. */
  readonly from: string;
  readonly stepMs: number;
  /** Oldest first. The last one is still filling. */
  readonly steps: readonly Traffic[];
  /** Newest first. */
  readonly refusals: readonly RefusalSummary[];
  readonly shadowRefusals: readonly RefusalSummary[];
}

export interface RuleSummary {
  /** Its place in the table, from 1. */
  readonly position: number;
  readonly id: string;
  readonly source: string;
  readonly paths: readonly string[];
  /** Empty for all. */
  readonly methods: readonly string[];
  readonly hosts: readonly string[];
  readonly access: string;
  /** Recorded and not enforced, by its own setting or by the gateway's. */
  readonly shadow: boolean;
}

export interface CountedRule extends RuleSummary {
  readonly allowed: number;
  readonly denied: number;
}

export interface RulesAnswer {
  readonly total: number;
  /** How many pass the filter, on all pages. */
  readonly matching: number;
  readonly offset: number;
  readonly rules: readonly CountedRule[];
}

export interface SessionsAnswer {
  readonly total: number;
  readonly sessions: readonly Readonly<
    Record<'id' | 'user' | 'method' | 'address' | 'createdAt' | 'lastSeenAt' | 'expiresAt', string>
  >[];
}

export interface TrialStep {
  readonly source: string;
  readonly result?: unknown;
  readonly error?: string;
  readonly parts: readonly TrialStep[];
}

/** As much of `Explanation` as the page shows. */
export interface TrialAnswer {
  readonly outcome: 'allow' | 'deny';
  readonly status: number;
  readonly reason: string;
  readonly cause?: string | undefined;
  readonly user: string | null;
  readonly authorities: readonly string[];
  readonly upstream: readonly string[];
  readonly rules: readonly {
    readonly rule: string;
    readonly source: string;
    readonly method: string;
    readonly path: string;
    readonly match: 'exact' | 'near';
    readonly result: 'allows' | 'denies' | 'other_method' | 'shadow' | 'not_reached';
    readonly evaluation?: TrialStep;
  }[];
  readonly shadow?: { readonly outcome: string; readonly reason: string; readonly rule: string | null };
  readonly enforced: boolean;
}

/** As much of `/api/status` as the page shows. */
export interface StatusAnswer {
  readonly ready: boolean;
  readonly whyNotReady: readonly string[];
  readonly environment: string;
  readonly shadow: boolean;
  readonly loadedAt: string;
  readonly lastReload: {
    readonly at: string;
    readonly trigger: string;
    readonly ok: boolean;
    readonly problems: readonly string[];
  } | null;
  readonly needsRestart: readonly string[];
  readonly workers: readonly { readonly rules: number; readonly shadowRules: readonly string[] }[];
}

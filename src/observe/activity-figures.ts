// The figures behind the console. They go from the workers to the main process, and on to the browser.

export const REFUSALS_KEPT = 100;

/** Each request counts once. */
export const noTraffic = () => ({
  passed: 0,
  /** Let through, though a shadow decision denies it. */
  shadowRefused: 0,
  refused: 0,
  /** Answered by the gateway with a 5xx. */
  failed: 0,
});

export type Traffic = ReturnType<typeof noTraffic>;

/** The decisions of one rule. */
export const noHits = () => ({ allowed: 0, denied: 0, shadowAllowed: 0, shadowDenied: 0 });

export type Hits = ReturnType<typeof noHits>;

export interface RefusalSummary {
  readonly at: string;
  /** This and the method, host, path and client are empty for what was not well-formed HTTP. */
  readonly requestId: string;
  readonly method: string;
  readonly host: string;
  readonly path: string;
  readonly client: string;
  readonly status: number;
  readonly user: string | undefined;
  readonly authorities: readonly string[] | undefined;
  readonly rule: string | undefined;
  readonly reason: string;
  readonly cause: string | undefined;
}

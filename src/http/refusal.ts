/** A reason to answer in the backend's place. Its text is fixed: it never echoes input or names a rule. */
export interface Refusal {
  readonly status: number;
  /** Stable, for programs. */
  readonly code: string;
  readonly detail: string;
}

export function refusal(status: number, code: string, detail: string): Refusal {
  return { status, code, detail };
}

/** Carries a refusal out of deep code. The message is for the log, and holds nothing that the caller sent. */
export class Refused extends Error {
  override readonly name = 'Refused';

  constructor(
    readonly refusal: Refusal,
    cause = refusal.detail,
  ) {
    super(cause);
  }
}

export const CROSS_SITE_REQUEST = refusal(403, 'cross_site_request', 'The request came from another site.');
export const BODY_TOO_LARGE = refusal(413, 'body_too_large', 'The request body is too large.');
export const INTERNAL_ERROR = refusal(500, 'internal_error', 'The gateway could not handle the request.');
export const UNAVAILABLE = refusal(503, 'unavailable', 'Access cannot be checked right now. Try again shortly.');

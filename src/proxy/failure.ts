import { codeOf } from '../core/errors.js';
import { type Refusal, refusal } from '../http/refusal.js';

const UNREACHABLE = refusal(502, 'upstream_unreachable', 'The application could not be reached.');
const FAILED = refusal(502, 'upstream_failed', 'The application did not give a valid answer.');
const TIMEOUT = refusal(504, 'upstream_timeout', 'The application did not answer in time.');
const BUSY = refusal(503, 'upstream_busy', 'The application is busy. Try again shortly.');

interface Meaning {
  readonly refusal: Refusal;
  readonly summary: string;
  /** No byte of the request left, so another upstream may have it whatever its method. */
  readonly unsent?: true;
  /** What it suggests about the upstream as a whole. */
  readonly health?: 'down' | 'suspect';
}

/** The keys are the values of the `cause` label. */
const MEANINGS = {
  connect: { refusal: UNREACHABLE, summary: 'cannot connect to the upstream', unsent: true, health: 'down' },
  connect_timeout: { refusal: TIMEOUT, summary: 'connecting to the upstream timed out', unsent: true, health: 'down' },
  tls: { refusal: UNREACHABLE, summary: 'the TLS handshake with the upstream failed', unsent: true, health: 'down' },
  busy: { refusal: BUSY, summary: 'too many requests are waiting for the upstream', unsent: true },
  stale: { refusal: FAILED, summary: 'the upstream closed a kept-alive connection as a request arrived' },
  closed: { refusal: FAILED, summary: 'the upstream closed the connection too early', health: 'suspect' },
  invalid: { refusal: FAILED, summary: "the upstream's answer is not valid HTTP" },
  unwritable: { refusal: FAILED, summary: 'the request cannot be written as HTTP' },
  headers_timeout: { refusal: TIMEOUT, summary: 'the upstream did not answer in time', health: 'suspect' },
  idle_timeout: { refusal: TIMEOUT, summary: 'the upstream stalled in the middle of a body' },
} satisfies Record<string, Meaning>;

type FailureKind = keyof typeof MEANINGS;

/** Why an attempt at an upstream came to nothing, and what may be done about it. */
export class Failure extends Error {
  override readonly name = 'Failure';
  readonly meaning: Meaning;

  constructor(
    readonly kind: FailureKind,
    readonly detail: string,
  ) {
    super(`${MEANINGS[kind].summary}: ${detail}`);
    this.meaning = MEANINGS[kind];
  }
}

/** Only the code is kept, since the message may quote a header. */
export function unwritable(error: unknown): Failure {
  return new Failure('unwritable', codeOf(error) ?? 'unknown');
}

import type { Attempt } from './attempt.js';
import { Failure } from './failure.js';
import type { Forwarding } from './settings.js';
import type { Upload } from './upload.js';
import { TICK_MS } from './watchdog.js';

const FAILURES = { connect: 'busy', headers: 'headers_timeout', idle: 'idle_timeout' } as const;
type Timeout = keyof typeof FAILURES;

/** The timeout that applies now. None does while the client is the one to act; dialling keeps its own. */
function runningTimeout({ phase, download }: Attempt, upload: Upload | undefined): Timeout | undefined {
  if (phase === 'queued') return 'connect';
  if (phase === 'connecting') return undefined;
  if (!upload || upload.readableEnded) return download ? (download.expectsData ? 'idle' : undefined) : 'headers';
  return upload.isPaused() && (download?.expectsData ?? true) ? 'idle' : undefined;
}

/** Measures, from tick to tick, how long an attempt has waited for its upstream with nothing moving. */
export class Stall {
  private timeout: Timeout | undefined;
  private bytes = 0;
  private waitedMs = 0;

  constructor(private readonly timeouts: Forwarding['timeouts']) {}

  check(attempt: Attempt, upload: Upload | undefined): Failure | undefined {
    const timeout = runningTimeout(attempt, upload);
    const bytes = (upload?.bytes ?? 0) + (attempt.download?.bytes ?? 0);
    this.waitedMs = timeout === this.timeout && bytes === this.bytes ? this.waitedMs + TICK_MS : 0;
    this.timeout = timeout;
    this.bytes = bytes;
    if (!timeout || this.waitedMs < this.timeouts[timeout]) return undefined;
    return new Failure(FAILURES[timeout], `\`timeouts.${timeout}\` is ${this.timeouts[timeout]} ms`);
  }
}

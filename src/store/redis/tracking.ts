import type { Connection } from './connection.js';

const INVALIDATIONS = '__redis__:invalidate';
const PROOF_LASTS_MS = 5000;

/** An unbroken stretch of time in which a server reports changes. What was read under it is true while it holds. */
export class Watch {
  constructor(public provenUntil: number) {}

  holdsAt(now: number): boolean {
    return now < this.provenUntil;
  }
}

/** Client tracking on one pair of connections: reads go over the first, and reports of changes come over the other. */
export class Tracking {
  watch = new Watch(0);
  private ended = false;

  private constructor(private readonly notices: Connection) {}

  /** Rejects with the server's error if it refuses any part. */
  static async start(commands: Connection, notices: Connection, onChange: (key: string) => void): Promise<Tracking> {
    const tracking = new Tracking(notices);
    notices.onMessage((_channel, keys) => {
      // FLUSHALL and FLUSHDB name no keys.
      if (Array.isArray(keys)) for (const key of keys) onChange(String(key));
      else tracking.distrustEarlierReads();
    });
    const askedAt = performance.now();
    const id = await notices.ask(['client', 'id']);
    await notices.ask(['subscribe', INVALIDATIONS]);
    await commands.ask(['client', 'tracking', 'on', 'redirect', Number(id), 'optin']);
    // An ACL may allow tracking and yet refuse these. The PING uses up the CACHING.
    await Promise.all([commands.ask(['client', 'caching', 'yes']), commands.ask(['ping']), notices.ask(['ping'])]);
    tracking.watch.provenUntil = askedAt + PROOF_LASTS_MS;
    return tracking;
  }

  /** An answer proves that every report sent before the question has arrived. */
  async prove(commandsAnswer: Promise<void>): Promise<void> {
    const askedAt = performance.now();
    await Promise.all([commandsAnswer, this.notices.ask(['ping'])]);
    if (!this.ended) this.watch.provenUntil = askedAt + PROOF_LASTS_MS;
  }

  distrustEarlierReads(): void {
    const ended = this.watch;
    this.watch = new Watch(ended.provenUntil);
    ended.provenUntil = 0;
  }

  end(): void {
    this.ended = true;
    this.watch.provenUntil = 0;
  }
}

import type { Resource } from '../core/resources.js';
import { refusal } from './refusal.js';

export const TOO_BUSY_TO_INSPECT = refusal(503, 'too_busy', 'The gateway is inspecting too much at once. Try again.');

export interface Account {
  /** False, and nothing is taken, when there is no room. */
  take(bytes: number): boolean;
  /** For what is needed less long than the account lives. */
  giveBack(bytes: number): void;
}

/** Bounds the memory that all inspected bodies hold together. */
export class MemoryBudget implements Resource {
  private used = 0;

  constructor(private readonly total: number) {}

  /**
   * An account that gives back all it has taken when `owner` closes. Callers who are not signed in get half of the
   * room at most, so that strangers cannot crowd out users.
   */
  accountOf(owner: { once(event: 'close', listener: () => void): unknown }, signedIn: boolean): Account {
    let ceiling = signedIn ? this.total : this.total / 2;
    let taken = 0;
    owner.once('close', () => {
      ceiling = -1;
      this.used -= taken;
      taken = 0;
    });
    return {
      take: (bytes) => {
        if (this.used + bytes > ceiling) return false;
        this.used += bytes;
        taken += bytes;
        return true;
      },
      giveBack: (bytes) => {
        const held = Math.min(bytes, taken);
        this.used -= held;
        taken -= held;
      },
    };
  }

  close(): void {}
}

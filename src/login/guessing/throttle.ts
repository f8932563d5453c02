// Counts failed logins in the store, so that all replicas share the limits.
import { duration, integer } from '../../core/scalars.js';
import { defaulted, type Infer, object } from '../../core/schema.js';
import { addressGroup } from '../../http/address-group.js';
import type { Request } from '../../http/request.js';
import type { Store } from '../../store/store.js';
import { RefusedForNow, TOO_MANY_ATTEMPTS } from '../refusals.js';
import { idOf } from '../sessions/token.js';
import type { Familiar } from './familiar.js';

export const throttleSchema = object({
  attempts: defaulted(
    integer({ min: 1 }),
    8,
    'Failures in a row for one account from one address, or from its familiar browsers.',
  ),
  perAccount: defaulted(integer({ min: 1 }), 18, 'Failures in a row for one account from everywhere unfamiliar.'),
  perAddress: defaulted(integer({ min: 1 }), 18, 'Failures in a row from one address, whatever the accounts.'),
  window: defaulted(duration(), '5m', 'How long failures count from the first one, and so the longest wait.'),
});

type ThrottleSettings = Infer<typeof throttleSchema>;

interface Tally {
  readonly key: string;
  readonly limit: number;
  readonly what: string;
  /** A success starts it afresh. */
  readonly inARow: boolean;
}

/** Or whoever owns one account could sign in to it between guesses at all the others. */
const RUNS_PER_ADDRESS = 5;

/** Databases may ignore case, accents and spaces, and each such spelling must not get guesses of its own. */
function folded(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/[\p{M}\p{C}\s]/gu, '')
    .toLowerCase();
}

export class Throttle {
  constructor(
    private readonly settings: ThrottleSettings,
    private readonly store: Store,
    private readonly familiar: Familiar,
  ) {}

  /** Failures in a row from the caller's address. */
  async failuresFrom(request: Request): Promise<number> {
    return Number((await this.store.get(this.keyOf('address', addressGroup(request.client.address)))) ?? 0);
  }

  /** Throws `Refused` when this caller may not try this name now. */
  async begin(request: Request, name: string): Promise<Attempt> {
    const { attempts, perAccount, perAddress, window } = this.settings;
    const [account, address] = [idOf(folded(name)), addressGroup(request.client.address)];
    const tally = (what: string, id: string, limit: number, inARow = true): Tally => ({
      key: this.keyOf(what, id),
      limit,
      what,
      inARow,
    });
    const familiar = await this.familiar.whatOf(request, name);
    // A user's browsers share a count, or whoever once knew the password could mark any number of them.
    const own =
      familiar === 'browser'
        ? tally('account-and-browser', idOf(name), attempts)
        : tally('account-and-address', `${account}:${address}`, attempts);
    const ofAddress = tally('address', address, perAddress);
    const total = tally('address-total', address, perAddress * RUNS_PER_ADDRESS, false);
    const tallies = familiar ? [own] : [own, ofAddress, total, tally('account', account, perAccount)];
    const runs = [...new Set([ofAddress, ...tallies])].filter(({ inARow }) => inARow);
    const forgive = () => Promise.all(runs.map(({ key }) => this.store.delete(key)));
    const attempt = new Attempt(this.store, tallies, window, forgive);
    await attempt.check();
    return attempt;
  }

  private keyOf(what: string, id: string): string {
    return `${this.store.prefix}failures:${what}:${id}`;
  }
}

/**
 * Only failures count, so any number of right passwords may be checked at once. The limits are looked at again when
 * the result is in, and past them it is withheld: guesses that are sent all at once learn no more than others.
 */
class Attempt {
  /** The longest run of failures that concerns this attempt. */
  failures = 0;

  constructor(
    private readonly store: Store,
    private readonly tallies: readonly Tally[],
    private readonly window: number,
    readonly forgive: () => Promise<unknown>,
  ) {}

  async check(): Promise<void> {
    for (const tally of this.tallies) {
      const count = Number((await this.store.get(tally.key)) ?? 0);
      if (count >= tally.limit) throw tooMany(tally, (await this.store.count(tally.key, this.window)).resetsInMs);
      if (tally.inARow) this.failures = Math.max(this.failures, count);
    }
  }

  /**
   * One after another, so that an address that is shut out adds nothing to the count of the account. Nor does a failed
   * captcha, which tries no password.
   */
  async failed(at: 'captcha' | 'password'): Promise<void> {
    for (const tally of this.tallies) {
      if (at === 'captcha' && tally.what === 'account') continue;
      const { count, resetsInMs } = await this.store.count(tally.key, this.window);
      if (count > tally.limit) throw tooMany(tally, resetsInMs);
      if (tally.inARow) this.failures = Math.max(this.failures, count);
    }
  }

  async succeeded(): Promise<void> {
    await this.check();
    await this.forgive();
  }
}

function tooMany({ what }: Tally, waitMs: number): RefusedForNow {
  return new RefusedForNow(TOO_MANY_ATTEMPTS, waitMs, `too many failed logins by ${what}`);
}

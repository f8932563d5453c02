import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { BuildContext } from '../core/build-context.js';
import { Unavailable } from '../core/errors.js';
import type { Principal } from '../core/principal.js';
import type { Resource } from '../core/resources.js';
import { boolean, choice, duration, integer } from '../core/scalars.js';
import { defaulted, type Infer, object, required } from '../core/schema.js';
import { addressGroup } from '../http/address-group.js';
import { refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Store } from '../store/store.js';

export const RATE_LIMITED = refusal(429, 'rate_limited', 'Too many requests. Try again later.');

export const rateLimitSchema = object({
  requests: required(integer({ min: 1 }), 'How many requests one caller may make in a window.'),
  per: required(duration(), "The length of the window, which opens at the caller's first request."),
  by: defaulted(choice('user', 'address'), 'user', 'What counts as one caller; anonymous callers count by address.'),
  failOpen: defaulted(boolean(), false, 'Lets requests pass uncounted while Redis is down, in place of a 503.'),
});

type RateLimitSettings = Infer<typeof rateLimitSchema>;

export interface RateLimit {
  /** Counts the request. Over the limit, it gives the seconds for `Retry-After`. May reject with `Unavailable`. */
  check(request: Request, principal: Principal | undefined): Promise<number | undefined>;
}

/** The callers known to be over a limit, for all rules together. While they are here, they cost the store nothing. */
class OverLimit implements Resource {
  private readonly windowEnds = new LRUCache<string, number>({ max: 10_000 });

  remember(caller: string, forMs: number): void {
    this.windowEnds.set(caller, performance.now() + forMs);
  }

  remainingMs(caller: string): number {
    return (this.windowEnds.get(caller) ?? 0) - performance.now();
  }

  close(): void {
    this.windowEnds.clear();
  }
}

export function createRateLimit(
  { requests, per, by, failOpen }: RateLimitSettings,
  ruleId: string,
  store: Store,
  { resources, meter, log }: BuildContext,
): RateLimit {
  const overLimit = resources.keep('callers over a rate limit', undefined, () => new OverLimit());
  const uncounted = meter
    .counter({
      name: 'gatehouse_rate_limit_uncounted_total',
      help: 'Requests that passed a rate limit uncounted because the store was unavailable.',
    })
    .series({});
  const scope = JSON.stringify([ruleId, per]);

  return {
    async check(request, principal) {
      const caller =
        by === 'user' && principal ? `user ${principal.name}` : `address ${addressGroup(request.client.address)}`;
      // A digest bounds the key, and keeps names and cluster hash tags out of it.
      const digest = createHash('sha256').update(scope).update(caller).digest('base64url');
      // With the limit in it, so that a reload that raises the limit frees the caller at once.
      const remembered = `${requests} ${digest}`;
      const remainingMs = overLimit.remainingMs(remembered);
      if (remainingMs > 0) return retryAfter(remainingMs);
      try {
        const { count, resetsInMs } = await store.count(`${store.prefix}rate:${digest}`, per);
        if (count <= requests) return undefined;
        overLimit.remember(remembered, resetsInMs);
        return retryAfter(resetsInMs);
      } catch (error) {
        if (!(failOpen && error instanceof Unavailable)) throw error;
        uncounted.add();
        log.throttled.warn('a rate limit is not enforced while the store is unavailable', { rule: ruleId });
        return undefined;
      }
    },
  };
}

const retryAfter = (milliseconds: number) => Math.max(1, Math.ceil(milliseconds / 1000));

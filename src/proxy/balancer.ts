import type { Upstream } from './upstream.js';

/** An upstream as one route uses it. */
export interface Destination {
  readonly upstream: Upstream;
  /** Empty, or a path without a final slash. */
  readonly basePath: string;
}

/** More than any load. */
const LAST_RESORT = 2 ** 29;

export class Balancer {
  private turn = 0;

  constructor(private readonly destinations: readonly Destination[]) {}

  /**
   * The usable destination with the fewest open requests, taking equals in turn. With none usable it still picks one:
   * a try costs little, and service is then back the moment that a backend is.
   */
  pick(tried?: readonly Destination[]): Destination | undefined {
    const { destinations } = this;
    if (destinations.length === 1) return tried ? undefined : destinations[0];
    let best: Destination | undefined;
    let bestCost = Number.POSITIVE_INFINITY;
    const first = this.turn;
    for (let i = 0; i < destinations.length; i++) {
      const index = (first + i) % destinations.length;
      const candidate = destinations[index] as Destination;
      const cost = candidate.upstream.load + (candidate.upstream.health.isUsable ? 0 : LAST_RESORT);
      if (cost >= bestCost || tried?.includes(candidate)) continue;
      best = candidate;
      bestCost = cost;
      this.turn = index + 1;
    }
    return best;
  }
}

import { Place } from './problems.js';

/**
 * Something that outlives a reload: a connection pool, a cache, a key set. Creating one has no side effects, so
 * that `check` and a failed reload touch nothing. It connects at `start` or at its first use.
 */
export interface Resource {
  /** Called once, when the first snapshot that uses it goes live. */
  start?(): void;
  /** Says why the gateway is not ready to serve, or nothing when it is. */
  whyNotReady?(): string | undefined;
  /** Called whenever a snapshot that does not use it goes live. An open stream can put off `close` for days. */
  retire?(): void;
  /** Called when no snapshot uses it any more. Lets work in flight finish. */
  close(): void | Promise<void>;
}

interface Held {
  readonly resource: Resource;
  leases: number;
  started: boolean;
}

/** The resources of one process. */
export class Resources {
  private readonly held = new Map<string, Held>();

  lease(): Lease {
    return new Lease(this.held);
  }
}

/** One snapshot's hold on its resources. */
export class Lease {
  private readonly mine = new Map<string, Held>();

  constructor(private readonly shared: Map<string, Held>) {}

  /** Whether a snapshot is in service already. */
  get isReload(): boolean {
    return [...this.shared.values()].some(({ started }) => started);
  }

  /** Gives the resource that an earlier snapshot made from equal settings, or else makes it. */
  keep<R extends Resource>(kind: string, settings: unknown, create: () => R): R {
    const key = `${kind} ${fingerprint(settings)}`;
    const held = this.shared.get(key) ?? { resource: create(), leases: 0, started: false };
    if (!this.mine.has(key)) held.leases++;
    this.shared.set(key, held);
    this.mine.set(key, held);
    return held.resource as R;
  }

  start(): void {
    for (const held of this.mine.values()) {
      if (!held.started) held.resource.start?.();
      held.started = true;
    }
    for (const [key, held] of this.shared) if (held.started && !this.mine.has(key)) held.resource.retire?.();
  }

  whyNotReady(): string[] {
    return [...this.mine.values()].flatMap(({ resource }) => resource.whyNotReady?.() ?? []);
  }

  async release(): Promise<void> {
    const unused = [...this.mine].filter(([, held]) => --held.leases === 0);
    this.mine.clear();
    for (const [key] of unused) this.shared.delete(key);
    await Promise.allSettled(unused.map(async ([, held]) => held.resource.close()));
  }
}

/** Equal for settings that mean the same, wherever in the file they stand. */
export function fingerprint(settings: unknown): string {
  return JSON.stringify(settings ?? null, (_key, value: unknown) => {
    if (value instanceof Place) return undefined;
    if (value instanceof Map || value instanceof Set) return [...value];
    if (value instanceof RegExp) return String(value);
    return typeof value === 'bigint' ? `${value}n` : value;
  });
}

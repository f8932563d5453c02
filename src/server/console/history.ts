// The activity of all workers, kept in the main process so that it outlives any of them.
import { LRUCache } from 'lru-cache';
import type { ActivityReport } from '../../gateway/activity.js';
import { type Hits, noHits, noTraffic, REFUSALS_KEPT } from '../../observe/activity-figures.js';
import type { Crew } from '../crew.js';
import { Turns } from '../turns.js';
import type { ActivityAnswer, RefusalSummary, Traffic } from './answers.js';

const COLLECT_MS = 1000;
const STEP_MS = 5000;
const STEPS = 180;
/** Rules from SQL come and go, so their ids have no natural bound. */
const MOST_RULES = 200_000;

export class History {
  /** By the number of the step since 1970. */
  private readonly steps = new Map<number, Traffic>();
  private readonly hits = new LRUCache<string, Hits>({ maxSize: MOST_RULES, sizeCalculation: () => 1 });
  private refusals: readonly RefusalSummary[] = [];
  private shadowRefusals: readonly RefusalSummary[] = [];
  private received: string[] = [];
  private readonly turns = new Turns();
  private queued: Promise<void> | undefined;
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly crew: Pick<Crew, 'askAll'>,
    isOn: () => boolean,
  ) {
    // A round that fails is made up for by the next.
    this.timer = setInterval(() => isOn() && this.collect().catch(() => {}), COLLECT_MS).unref();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** Those who ask while a round is under way share the next one. */
  collect(): Promise<void> {
    this.queued ??= this.turns.take(async () => {
      this.queued = undefined;
      const reports = await this.crew.askAll('activity', this.received);
      this.received = reports.map(({ id }) => id);
      for (const report of reports) this.add(report);
    });
    return this.queued;
  }

  hitsOf(rule: string): Hits | undefined {
    return this.hits.peek(rule);
  }

  recent(): ActivityAnswer {
    const first = firstStep();
    return {
      from: new Date(first * STEP_MS).toISOString(),
      stepMs: STEP_MS,
      steps: Array.from({ length: STEPS }, (_, index) => this.steps.get(first + index) ?? noTraffic()),
      refusals: this.refusals,
      shadowRefusals: this.shadowRefusals,
    };
  }

  private add({ at, traffic, hits, refusals, shadowRefusals }: ActivityReport): void {
    const step = Math.floor(at / STEP_MS);
    this.steps.set(step, addTo(this.steps.get(step) ?? noTraffic(), traffic));
    const first = firstStep();
    for (const kept of this.steps.keys()) if (kept < first) this.steps.delete(kept);
    for (const [rule, more] of hits) this.hits.set(rule, addTo(this.hits.peek(rule) ?? noHits(), more));
    this.refusals = newest(this.refusals, refusals);
    this.shadowRefusals = newest(this.shadowRefusals, shadowRefusals);
  }
}

function firstStep(): number {
  return Math.floor(Date.now() / STEP_MS) - STEPS + 1;
}

function addTo<Key extends string>(sums: Record<Key, number>, more: Record<Key, number>): Record<Key, number> {
  for (const key in sums) sums[key] += more[key];
  return sums;
}

function newest(kept: readonly RefusalSummary[], oldestFirst: readonly RefusalSummary[]): readonly RefusalSummary[] {
  if (oldestFirst.length === 0) return kept;
  const all = [...oldestFirst.toReversed(), ...kept];
  return all.sort((a, b) => Number(a.at < b.at) - Number(a.at > b.at)).slice(0, REFUSALS_KEPT);
}

import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

const SLICE_MS = 4;
const TURNS = 3;
const LONG_STEP_MS = 25;
const REST_MS = 4;

let resumedAt = 0;

/**
 * Lets requests be served between the steps of a long job, such as a reload. A request takes several turns of the event
 * loop, and would wait through a step for each. After a long step there is also time for the backend to answer.
 */
export async function giveWay(): Promise<void> {
  const wasLong = performance.now() - resumedAt > LONG_STEP_MS;
  for (let turn = 0; turn < TURNS; turn++) await nextTurn();
  if (wasLong) await sleep(REST_MS);
  resumedAt = performance.now();
}

/** By the clock and not by count, since the same work takes many times longer while V8 compiles or collects. */
export function isSliceOver(): boolean {
  return performance.now() - resumedAt > SLICE_MS;
}

export async function forEachInSlices<T>(items: Iterable<T>, work: (item: T) => void): Promise<void> {
  for (const item of items) {
    work(item);
    if (isSliceOver()) await giveWay();
  }
}

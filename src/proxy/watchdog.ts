// One coarse timer looks over every request in flight, so that no request needs timers or listeners of its own.

export const TICK_MS = 100;

export interface Watched {
  /** Belongs to the watchdog. Negative while not watched. */
  watchIndex: number;
  onTick(): void;
}

const watched: Watched[] = [];
let timer: NodeJS.Timeout | undefined;

export function watch(item: Watched): void {
  item.watchIndex = watched.push(item) - 1;
  timer ??= setInterval(sweep, TICK_MS).unref();
}

export function unwatch(item: Watched): void {
  if (item.watchIndex < 0) return;
  const last = watched.pop() as Watched;
  if (last !== item) {
    watched[item.watchIndex] = last;
    last.watchIndex = item.watchIndex;
  }
  item.watchIndex = -1;
}

function sweep(): void {
  if (watched.length === 0) {
    clearInterval(timer);
    timer = undefined;
  }
  for (const item of [...watched]) if (item.watchIndex >= 0) item.onTick();
}

// V8 is generous on a large machine: its young generation grows to 32 MB on Node 20 and 128 MB on Node 24, though
// requests gain nothing past 16 MB, and garbage may reach three times the live heap. An operator's own choices stand.
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const SEMI_SPACE_MB = 8;
const YOUNG_LIMIT = `--max-semi-space-size=${SEMI_SPACE_MB}`;
const GARBAGE_LIMIT = '--heap-growing-percent=50';
const CHECK_MS = 100;

const isChosen = (flag: RegExp) => flag.test([...process.execArgv, process.env.NODE_OPTIONS].join());

/** For the command line of a process that the gateway starts. */
export function heapFlags(): string[] {
  return [...(isChosen(/semi.space/) ? [] : [YOUNG_LIMIT]), ...(isChosen(/heap.growing/) ? [] : [GARBAGE_LIMIT])];
}

/** The same bounds for this process. */
export function boundHeap(): void {
  const flags = heapFlags();
  if (flags.includes(GARBAGE_LIMIT)) setFlagsFromString(GARBAGE_LIMIT);
  if (flags.includes(YOUNG_LIMIT)) boundYoungGeneration();
}

/** A running process can no longer be given that limit, but its growth can be switched on and off. */
function boundYoungGeneration(): void {
  let mayGrow = false;
  const apply = () => setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  apply();
  // V8 shrinks the space when idle, so this goes on for as long as the process does.
  setInterval(() => {
    const bytes = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
    const isSmall = bytes / 2 ** 20 <= SEMI_SPACE_MB + 1;
    if (isSmall === mayGrow) return;
    mayGrow = isSmall;
    apply();
  }, CHECK_MS).unref();
}

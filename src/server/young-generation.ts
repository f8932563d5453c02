// Under load V8 grows its young generation to 32 MB on Node 20 and 128 MB on Node 24, though requests gain nothing past
// 16 MB. An operator's own choice of size stands.
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const SEMI_SPACE_MB = 8;
const CHECK_MS = 100;

const isChosen = () => /semi.space/.test([...process.execArgv, process.env.NODE_OPTIONS].join());

/** For the command line of a process that the gateway starts. */
export function youngGenerationFlags(): string[] {
  return isChosen() ? [] : [`--max-semi-space-size=${SEMI_SPACE_MB}`];
}

/** A running process can no longer be given that limit, but its growth can be switched on and off. */
export function boundYoungGeneration(): void {
  if (isChosen()) return;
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

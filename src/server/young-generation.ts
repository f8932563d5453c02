// Under load V8 grows its young generation to 32 MB on Node 20 and 128 MB on Node 24, though requests gain nothing past
// 16 MB. The limit can be set only on node's command line, but the rate of growth can be set at any time.
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const ENOUGH_BYTES = 15 * 2 ** 20;
const CHECK_MS = 100;

/** For a process of the gateway's own. It does nothing if the operator has chosen a size. */
export function boundYoungGeneration(): void {
  if (/semi.space/.test([...process.execArgv, process.env.NODE_OPTIONS].join())) return;
  let mayGrow = true;
  // V8 shrinks the space when idle, so growth must be allowed again.
  setInterval(() => {
    const size = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
    if (mayGrow === size < ENOUGH_BYTES) return;
    mayGrow = !mayGrow;
    setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  }, CHECK_MS).unref();
}

import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `check` returns something truthy, and gives it. The deadline is generous: this is no speed test. */
export async function until(check, what = String(check), timeoutMs = 20_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    let cause;
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`, { cause });
    await sleep(15);
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { openStore, redisSchema } from '../../dist/store/open-store.js';
import { settingsOf, testContext } from './context.js';
import { until } from './wait.js';

/** Opens a store for one test, by default a patient one. `figure('store_up')` reads one of its metrics. */
export function openTestStore(t, settings) {
  const context = testContext();
  const written = typeof settings === 'string' ? { url: settings } : settings;
  const parsed = written && settingsOf(redisSchema, { timeout: '15s', ...written });
  const store = openStore(parsed, context);
  t.after(() => context.resources.release());
  const { address, name, nodes } = parsed?.servers ?? {};
  const label = { store: address ?? name ?? nodes?.[0] };
  return {
    store,
    lines: context.lines,
    sessions: store.lookup(asText),
    figure: (metric, labels) => context.metric(`gatehouse_${metric}`, { ...label, ...labels }),
  };
}

export const asText = { type: 'string', decode: (record) => record.bytes.toString() };

/** True when a lookup answers from memory. A read that this starts is left to finish alone. */
export function isWarm(lookup, key) {
  const result = lookup.get(key);
  if (result instanceof Promise) result.catch(() => {});
  return !(result instanceof Promise);
}

export async function warmUp(lookup, key, value) {
  await until(async () => (await lookup.get(key)) === value && isWarm(lookup, key), `${key} to be cached`);
}

export async function untilGone(lookup, key) {
  await until(async () => (await lookup.get(key)) === undefined, `${key} to be gone`);
}

/**
 * Reads and writes from several callers until `stop`. `wrong` collects what may never happen, however Redis fares:
 * the value of another key, or a failure that is not `Unavailable`.
 */
export function startLoad(t, { store, sessions }) {
  const load = { served: 0, unavailable: 0, wrong: [] };
  let running = true;
  const callers = Array.from({ length: 8 }, async (_, caller) => {
    for (let round = 0; running; round++) {
      const key = `load:${caller}:${round % 10}`;
      try {
        const value = await sessions.get(key);
        if (value !== undefined && value !== key) load.wrong.push(value);
        await store.set(key, key, 60_000);
        load.served++;
      } catch (error) {
        if (error.name === 'Unavailable') load.unavailable++;
        else load.wrong.push(error);
      }
      await sleep(10);
    }
  });
  load.stop = () => {
    running = false;
    return Promise.all(callers);
  };
  /** Resolves once a good number of calls in a row have succeeded. */
  load.untilHealthy = () => {
    let since = { ...load };
    return until(() => {
      if (load.unavailable > since.unavailable) since = { ...load };
      return load.served > since.served + 80;
    }, 'the load to be served');
  };
  t.after(load.stop);
  return load;
}

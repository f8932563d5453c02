import { openStore, redisSchema } from '../../dist/store/open-store.js';
import { settingsOf, testContext } from './context.js';

/** Opens a store for the length of one test. `figure('store_up')` reads one of its metrics. */
export function openTestStore(t, settings) {
  const context = testContext();
  const parsed = settings === undefined ? undefined : settingsOf(redisSchema, settings);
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

import type { Store } from '../../../store/store.js';

/** Any message on this channel, whoever sends it, has every process that shares the store read its tables again. */
export function refreshChannel(store: Store): string {
  return `${store.prefix}rules:refresh`;
}

/** Resolves once the message is sent, not once the tables are read. Rejects with `Unavailable` if the store is down. */
export function refreshRuleTables(store: Store): Promise<void> {
  return store.publish(refreshChannel(store), 'refresh');
}

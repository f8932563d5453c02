import type { Store } from '../../../store/store.js';
import { KeyTemplate } from '../key-template.js';
import { NO_SESSION } from '../session-identifier.js';
import type { NoPrincipal } from './report.js';

const MAX_SCANNED_KEYS = 200_000;
/** A shorter id would turn up in other keys and values by chance. */
export const MIN_TELLING_ID = 8;
/** Keys that the frameworks keep beside a session. */
const COMPANION = /:expires:|_LOCK$/;

/** Searches a bounded number of keys for the id. */
export async function whyMissing(id: string, keys: readonly string[], store: Store): Promise<NoPrincipal> {
  if (!store.shared)
    return { ...NO_SESSION, cause: 'no Redis is configured', fix: "set `redis:` to the application's Redis" };
  let scanned = 0;
  let elsewhere: string | undefined;
  for await (const key of store.keys('')) {
    if (keys.includes(key)) {
      return {
        reason: 'wrong_type',
        cause: 'the key exists, but is of a Redis type that this identity does not read',
        fix: 'check `type` and `key`',
      };
    }
    const isCandidate = id.length >= MIN_TELLING_ID && key.includes(id) && !COMPANION.test(key);
    if (isCandidate && key.length < (elsewhere?.length ?? Infinity)) elsewhere = key;
    if (++scanned === MAX_SCANNED_KEYS) break;
  }
  if (elsewhere) {
    const fix = `set \`key: ${JSON.stringify(KeyTemplate.textFor(elsewhere, id))}\``;
    return { reason: 'wrong_prefix', cause: 'the session lies under another key', fix };
  }
  const searched = scanned === MAX_SCANNED_KEYS ? `none of the first ${scanned} keys` : 'no other key';
  return {
    ...NO_SESSION,
    fix: `${searched} holds the id; if the user is signed in, check the Redis server and database`,
  };
}

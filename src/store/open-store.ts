import type { BuildContext } from '../core/build-context.js';
import { MemoryStore } from './memory-store.js';
import { RedisStore } from './redis/redis-store.js';
import { DEFAULT_PREFIX, type RedisSettings } from './redis/settings.js';
import type { Store } from './store.js';

export { type RedisSettings, redisSchema } from './redis/settings.js';

/** Redis, or the in-process store when the settings name no server. Equal settings give the same store. */
export function openStore(settings: RedisSettings | undefined, context: BuildContext): Store {
  const { resources, log, meter } = context;
  if (settings?.servers) {
    const { servers } = settings;
    return resources.keep('redis', settings, () => new RedisStore(servers, settings, { log, meter }));
  }
  const prefix = settings?.prefix ?? DEFAULT_PREFIX;
  return resources.keep('memory store', prefix, () => new MemoryStore(prefix));
}

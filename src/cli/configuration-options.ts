// The options and the loading that every command with a configuration shares.
import { ConfigError, Place } from '../core/problems.js';
import type { MapSetting } from '../core/setting.js';
import { type ConfigurationSource, readConfiguration } from '../gateway/configuration.js';
import type { Snapshot } from '../gateway/snapshot.js';
import { buildUnserved } from '../tools/unserved.js';

export const CONFIGURATION_OPTIONS = {
  config: { type: 'string', short: 'c' },
  env: { type: 'string' },
} as const;

export const CONFIGURATION_USAGE = `  -c, --config FILE   The configuration (default config/routes.yaml)
  --env NAME          The environment (default GATEHOUSE_ENV, else production)`;

export function sourceOf({ config, env }: { config?: string; env?: string }): ConfigurationSource {
  return {
    file: config ?? 'config/routes.yaml',
    environment: env ?? (process.env.GATEHOUSE_ENV || 'production'),
    variables: process.env,
  };
}

/** Compiles a configuration without serving it, and closes whatever `use` has made it open. Throws `ConfigError`. */
export async function withSnapshot<T>(
  source: ConfigurationSource,
  use: (snapshot: Snapshot, written: MapSetting) => T | Promise<T>,
): Promise<T> {
  let written: MapSetting = { kind: 'map', place: new Place(source.file), entries: new Map() };
  const adapt = (root: MapSetting) => {
    written = root;
    return source.adapt?.(root) ?? root;
  };
  const snapshot = await buildUnserved(await readConfiguration({ ...source, adapt }));
  try {
    if (snapshot.missingRules.length > 0) throw new ConfigError([...snapshot.missingRules, ...snapshot.warnings]);
    return await use(snapshot, written);
  } finally {
    await snapshot.lease.release();
  }
}

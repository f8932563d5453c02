import { Files } from '../config/files.js';
import { type LoadOptions, loadSettings } from '../config/load.js';
import { ConfigError, Problems } from '../core/problems.js';
import { listenerDefaults } from './listener-settings.js';
import { type GatewaySettings, gatewaySchema } from './settings.js';

export interface ConfigurationSource extends Pick<LoadOptions, 'adapt'> {
  readonly file: string;
  readonly environment: string;
  /** What `${NAME}` is filled from. */
  readonly variables: Readonly<Record<string, string | undefined>>;
}

/** The files as read and checked for one environment. */
export interface Configuration {
  readonly settings: GatewaySettings;
  readonly environment: string;
  readonly environments: readonly string[];
  /** Errors that reading got past. `buildSnapshot` adds its own and refuses, so that all are reported at once. */
  readonly problems: Problems;
}

/** Throws `ConfigError` when too much is wrong to go on. */
export async function readConfiguration(source: ConfigurationSource, files = Files.fromDisk()): Promise<Configuration> {
  const problems = new Problems();
  const defaults = listenerDefaults(source.variables);
  const loaded = await loadSettings(gatewaySchema, { ...source, defaults, files, problems, despiteErrors: true });
  if (!loaded) throw new ConfigError(problems.all);
  return { ...loaded, environment: source.environment, problems };
}

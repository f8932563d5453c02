import { Resources } from '../core/resources.js';
import { noTelemetry } from '../core/telemetry.js';
import type { Configuration } from '../gateway/configuration.js';
import { buildSnapshot, type Snapshot } from '../gateway/snapshot.js';

/** A snapshot that reports nothing, shares nothing and is never rebuilt. Release its lease. Throws `ConfigError`. */
export function buildUnserved(configuration: Configuration): Promise<Snapshot> {
  return buildSnapshot(configuration, { ...noTelemetry, resources: new Resources(), requestRebuild() {} });
}

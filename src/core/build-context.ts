import type { Problems } from './problems.js';
import type { Lease } from './resources.js';
import type { Telemetry } from './telemetry.js';

/** What every feature is given while a snapshot is built from the settings. */
export interface BuildContext extends Telemetry {
  readonly environment: string;
  readonly problems: Problems;
  readonly resources: Lease;
}

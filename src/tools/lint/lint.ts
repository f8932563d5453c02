// What loads, and yet is most likely a mistake. Each check stays silent unless it is sure.
import type { Problem } from '../../core/problems.js';
import type { MapSetting } from '../../core/setting.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import { findDeadRules } from './dead-rules.js';
import { findExposure } from './exposure.js';
import { findForwardAuthLimits } from './forward-auth.js';
import { findUnroutedRules } from './unrouted-rules.js';
import { findUnsafeSettings } from './unsafe-settings.js';

/** The warnings of loading, and these, in file order. */
export async function lint(snapshot: Snapshot, written: MapSetting): Promise<Problem[]> {
  const problems = snapshot.configuration.problems.copy();
  problems.addAll(snapshot.warnings);
  findDeadRules(snapshot, problems);
  findUnroutedRules(snapshot, problems);
  findForwardAuthLimits(snapshot, problems);
  await findExposure(snapshot, problems);
  if (snapshot.configuration.environment !== 'development') findUnsafeSettings(snapshot, written, problems);
  return problems.all;
}

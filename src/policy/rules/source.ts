import type { BuildContext } from '../../core/build-context.js';
import type { Eventually } from '../../core/eventually.js';
import type { Problem } from '../../core/problems.js';
import type { Database } from '../../store/database.js';
import type { Store } from '../../store/store.js';
import type { Language } from '../expressions/expression.js';
import type { Rule } from './rule.js';
import type { RuleSettings } from './rule-settings.js';

export interface SourceContext extends BuildContext {
  readonly language: Language;
  readonly store: Store;
  readonly database: Database | undefined;
  /** Where a source that has never loaded says why. It then gives a rule that answers 503 in place of its own. */
  readonly missingRules: Problem[];
  /** Builds the live configuration anew, which loads every source again. Call it when the source has changed. */
  requestRebuild(): void;
}

/** An entry of `rules` whose rules live outside the configuration. */
export interface RuleSource {
  readonly environments: RuleSettings['environments'];
  load(context: SourceContext): Eventually<readonly Rule<undefined>[]>;
}

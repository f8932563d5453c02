import type { BuildContext } from '../../core/build-context.js';
import type { Eventually } from '../../core/eventually.js';
import type { Database } from '../../store/database.js';
import type { Store } from '../../store/store.js';
import type { Language } from '../expressions/expression.js';
import type { Rule } from './rule.js';

export interface SourceContext extends BuildContext {
  readonly language: Language;
  readonly store: Store;
  readonly database: Database | undefined;
  /** Builds the live configuration anew, which loads every source again. Call it when the source has changed. */
  requestRebuild(): void;
}

/** An entry of `rules` whose rules live outside the configuration. */
export interface RuleSource {
  load(context: SourceContext): Eventually<readonly Rule<undefined>[]>;
}

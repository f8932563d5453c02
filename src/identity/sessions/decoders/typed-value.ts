import type { Value } from '../../../core/value.js';

/** Data from Java, with the names of its classes kept to one side. */
export interface TypedValue {
  readonly value: Value;
  /** For each object its class, then such superclasses as the format records. */
  readonly classes: ReadonlyMap<Value | undefined, readonly string[]>;
}

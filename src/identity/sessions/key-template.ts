import type { Place } from '../../core/problems.js';
import { text } from '../../core/scalars.js';
import { convert, type Schema } from '../../core/schema.js';

const PLACEHOLDER = '{token}';

/** The `key` setting, such as `session:{token}`. */
export class KeyTemplate {
  private readonly parts: readonly string[];

  constructor(
    readonly text: string,
    readonly place: Place,
  ) {
    this.parts = text.split(PLACEHOLDER);
  }

  /** The template that would give this key for this id. */
  static textFor(key: string, id: string): string {
    return key.replaceAll(id, PLACEHOLDER);
  }

  keyOf(id: string): string {
    return this.parts.join(id);
  }
}

export const keyTemplateSchema: Schema<KeyTemplate> = convert(text(), (written, place, { problems }) => {
  if (!written.includes(PLACEHOLDER)) {
    const fix = `put ${PLACEHOLDER} where the id goes, as in "session:${PLACEHOLDER}"`;
    problems.error(place, 'this key is the same for every caller', fix);
  }
  return new KeyTemplate(written, place);
});

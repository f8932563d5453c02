// Where in a session or a token a value lies: the `name` and `authorities` settings.
import { text } from '../core/scalars.js';
import { convert, type Schema } from '../core/schema.js';
import { isList, member, type Value } from '../core/value.js';

export interface ValuePath {
  readonly text: string;
  readonly steps: readonly string[];
}

/** A dotted path (`user.roles[].key`), or a JSON Pointer (`/user/roles`). */
export function parseValuePath(written: string): ValuePath {
  const steps = written.startsWith('/')
    ? written
        .slice(1)
        .split('/')
        .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    : written
        .replace(/\[\*?\]/g, '')
        .replace(/\[(\d+)\]/g, '.$1')
        .split('.');
  return { text: written, steps };
}

export const valuePathSchema: Schema<ValuePath> = convert(text(), parseValuePath);

/** A key that is spelt like the whole path wins, since claims are often named by a URL. */
export function valueAt(root: Value, path: ValuePath): Value | undefined {
  return member(root, path.text) ?? path.steps.reduce<Value | undefined>(step, root);
}

/** A name applied to a list picks that member from each item. */
function step(value: Value | undefined, key: string): Value | undefined {
  if (!isList(value)) return member(value, key);
  return /^\d+$/.test(key) ? value[Number(key)] : value.flatMap((item) => member(item, key) ?? []);
}

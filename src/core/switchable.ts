import { boolean } from './scalars.js';
import { asBoolean, convert, either, type Schema } from './schema.js';
import { settingOf } from './setting.js';

/** A map of settings, or `false` for none. `true` stands for the empty map, so each of its keys needs a default. */
export function switchable<T>(schema: Schema<T>): Schema<T | undefined> {
  const onOrOff = convert(boolean(), (on, place, reader) =>
    on ? schema.read(settingOf({}, place), reader) : undefined,
  );
  return either(asBoolean, onOrOff, schema);
}

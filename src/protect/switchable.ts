import { boolean } from '../core/scalars.js';
import { asBoolean, either, type Schema } from '../core/schema.js';
import { settingOf } from '../core/setting.js';

/** A map of settings, or `false` for off. `true` stands for the empty map, so each of its keys needs a default. */
export function switchable<T>(schema: Schema<T>): Schema<T | false> {
  const flag = boolean();
  const onOrOff: Schema<T | false> = {
    json: flag.json,
    read: (setting, reader) => flag.read(setting, reader) && schema.read(settingOf({}, setting.place), reader),
  };
  return either(asBoolean, onOrOff, schema);
}

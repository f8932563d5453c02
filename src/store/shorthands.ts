// The short forms that the Redis and SQL settings share.
import { boolean } from '../core/scalars.js';
import { asBoolean, asMap, convert, either, type Schema } from '../core/schema.js';
import { type ClientTls, clientTlsSchema } from '../core/tls.js';

/** Reads `true` as a map with every default, and `false` as nothing. */
export function switchable<T>(schema: Schema<T>): Schema<T | undefined> {
  const onOrOff = convert(boolean(), (on, place, reader) =>
    on ? schema.read({ kind: 'map', place, entries: new Map() }, reader) : undefined,
  );
  return either(asBoolean, onOrOff, schema);
}

/** Reads a lone text as a map with only `url`. */
export function orUrlAlone<T>(schema: Schema<T>): Schema<T> {
  return either(asMap, schema, {
    json: { type: 'string', expected: 'a URL, or a map of settings' },
    read(setting, reader) {
      const { place } = setting;
      return schema.read({ kind: 'map', place, entries: new Map([['url', { keyPlace: place, setting }]]) }, reader);
    },
  });
}

export const tlsSwitch = switchable(clientTlsSchema);

export const PUBLIC_AUTHORITIES: ClientTls = { rejectUnauthorized: true };

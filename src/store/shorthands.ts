// The short forms that the Redis and SQL settings share.
import { asMap, either, type Schema } from '../core/schema.js';
import { switchable } from '../core/switchable.js';
import { type ClientTls, clientTlsSchema } from '../core/tls.js';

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

import { integer, text, words } from '../core/scalars.js';
import { convert, defaulted, object, type Schema } from '../core/schema.js';
import { AddressRanges } from '../http/address.js';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

const addressSchema: Schema<ListenAddress> = convert(text(), (written, place, { problems }) => {
  const [, ipv6, name, port] = /^(?:(?:\[(.+)\]|([^:]+)):)?(\d{1,5})$/.exec(written) ?? [];
  if (!(Number(port) <= 65_535))
    problems.error(place, 'expected HOST:PORT', 'write it as 127.0.0.1:8080 or "[::]:8080"');
  return { host: ipv6 ?? name ?? '127.0.0.1', port: Number(port) };
});

const rangesSchema = convert(words(), (items, _place, { problems }) => {
  const ranges = new AddressRanges();
  for (const { value, place } of items) {
    if (!ranges.add(value)) problems.error(place, 'expected an address or a range', 'write it as 10.0.0.0/8');
  }
  return { ranges, written: items.map(({ value }) => value) };
});

export const serverSchema = object({
  listen: defaulted(addressSchema, '127.0.0.1:8080', 'Where requests arrive.'),
  trustedProxies: defaulted(rangesSchema, [], 'The addresses and ranges whose `X-Forwarded-*` headers are believed.'),
  httpsPort: defaulted(integer({ min: 1, max: 65_535 }), 443, 'The public port to which `requireHttps` redirects.'),
});

export const adminSchema = object({
  listen: defaulted(addressSchema, '127.0.0.1:9464', 'Where `/metrics`, `/healthz` and `/readyz` are served.'),
});

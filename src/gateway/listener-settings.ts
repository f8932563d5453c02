import { X509Certificate } from 'node:crypto';
import { createSecureContext, type TlsOptions } from 'node:tls';
import { messageOf } from '../core/errors.js';
import { boolean, choice, duration, integer, pem, text, words } from '../core/scalars.js';
import {
  asWord,
  convert,
  defaulted,
  either,
  located,
  object,
  optional,
  required,
  type Schema,
} from '../core/schema.js';
import type { ValueMap } from '../core/value.js';
import { AddressRanges } from '../http/address.js';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

export const addressSchema: Schema<ListenAddress> = convert(text(), (written, place, { problems }) => {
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

const tlsSchema: Schema<TlsOptions> = convert(
  object({
    cert: required(pem(), 'The certificate, followed by its chain. A change to the file needs no restart.'),
    key: required(pem(), 'The private key of the certificate.'),
    clientCa: optional(pem(), 'The authorities whose client certificates count. With it, clients are asked for one.'),
    requireClientCertificate: defaulted(boolean(), false, 'Drops a connection that brings no such certificate.'),
    minVersion: defaulted(choice('TLSv1.2', 'TLSv1.3'), 'TLSv1.2', 'The oldest protocol that is accepted.'),
  }),
  ({ cert, key, clientCa, requireClientCertificate, minVersion }, place, { problems }) => {
    // A file that could not be read is empty here, and has its error already.
    if (problems.hasErrors && [cert, key, clientCa].includes('')) return {};
    if (requireClientCertificate && clientCa === undefined)
      problems.error(place, '`requireClientCertificate` needs `clientCa`', 'name the authority that issues them');
    // An empty list would have Node trust the public authorities to name callers.
    if (clientCa !== undefined && !clientCa.includes('CERTIFICATE-----'))
      problems.error(place, '`clientCa` holds no PEM certificate');
    try {
      if (Date.parse(new X509Certificate(cert).validTo) < Date.now())
        problems.warn(place, 'the certificate has expired', 'renew it');
      if (!key) throw new Error('the key is empty');
      createSecureContext({ cert, key });
    } catch (error) {
      const fix = 'give a PEM certificate and its own private key, not encrypted';
      problems.error(place, `the certificate cannot be used: ${messageOf(error)}`, fix);
    }
    const clients = clientCa && { ca: clientCa, requestCert: true, rejectUnauthorized: requireClientCertificate };
    return { cert, key, minVersion, ...clients };
  },
);

const workersSchema = either(asWord('auto'), choice('auto'), integer({ min: 1, max: 256 }));

export const serverSchema = convert(
  object({
    listen: defaulted(
      addressSchema,
      '127.0.0.1:8080',
      'Where requests arrive; if left out, `GATEHOUSE_LISTEN` comes before the default. Port 0 takes any free one.',
    ),
    tls: optional(tlsSchema, 'Serves HTTPS on `listen`.'),
    plainListen: optional(
      addressSchema,
      'Plain HTTP beside `tls`, under the same rules, for `requireHttps` to redirect.',
    ),
    workers: defaulted(located(workersSchema), 1, 'How many processes serve requests, or `auto` for one a core.'),
    trustedProxies: defaulted(rangesSchema, [], 'The addresses and ranges whose `X-Forwarded-*` headers are believed.'),
    httpsPort: defaulted(integer({ min: 1, max: 65_535 }), 443, 'The public port to which `requireHttps` redirects.'),
    drainDelay: defaulted(
      duration({ min: 0 }),
      '3s',
      'How long service goes on after SIGTERM, with `/readyz` failing, so that a balancer can take notice.',
    ),
    shutdownTimeout: defaulted(duration({ min: 0 }), '25s', 'How long requests may then take to finish.'),
  }),
  (server, place, { problems }) => {
    if (server.plainListen && !server.tls)
      problems.error(place, '`plainListen` stands beside `tls`, which is not set', 'use `listen` for plain HTTP');
    return server;
  },
);

const SHORTEST_GOOD_TOKEN = 16;

/** An empty one, as `${ADMIN_TOKEN:-}` gives, leaves the API off. */
const tokenSchema = convert(text({ mayBeEmpty: true }), (token, place, { problems }) => {
  const fix = 'make one with `openssl rand -hex 32`';
  if (/[^!-~]/.test(token)) problems.error(place, 'a header cannot carry this token', fix);
  else if (token && token.length < SHORTEST_GOOD_TOKEN) problems.warn(place, 'the admin token is easy to guess', fix);
  return token || undefined;
});

export const adminSchema = object({
  listen: defaulted(
    addressSchema,
    '127.0.0.1:9464',
    'Where `/metrics`, `/healthz` and `/readyz` are served; if left out, `GATEHOUSE_ADMIN_LISTEN` comes before the default.',
  ),
  token: optional(tokenSchema, 'The token of the admin API and the console, which are off without one.'),
});

/** An image sets these variables, so that a file with no addresses is reachable from outside its container. */
export function listenerDefaults(variables: Readonly<Record<string, string | undefined>>): ValueMap {
  return {
    ...(variables.GATEHOUSE_LISTEN && { server: { listen: '${GATEHOUSE_LISTEN}' } }),
    ...(variables.GATEHOUSE_ADMIN_LISTEN && { admin: { listen: '${GATEHOUSE_ADMIN_LISTEN}' } }),
  };
}

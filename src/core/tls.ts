import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { messageOf } from './errors.js';
import { boolean, pem, text } from './scalars.js';
import { convert, defaulted, object, optional, type Schema } from './schema.js';

export type ClientTls = Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'>;

/** How the gateway connects to a TLS server of any kind, as options for `tls.connect`. */
export const clientTlsSchema: Schema<ClientTls> = convert(
  object({
    ca: optional(pem(), 'The certificate authorities to trust, in place of the public ones.'),
    cert: optional(pem(), 'The client certificate to present.'),
    key: optional(pem(), 'The private key of the client certificate.'),
    serverName: optional(text(), 'The name that the server certificate must hold, if not the host in the URL.'),
    insecureSkipVerify: defaulted(boolean(), false, 'Accepts any server certificate.'),
  }),
  ({ ca, cert, key, serverName, insecureSkipVerify }, place, { problems }) => {
    if ((cert === undefined) !== (key === undefined)) problems.error(place, '`cert` and `key` go together');
    if (ca && !ca.includes('CERTIFICATE-----')) problems.error(place, '`ca` holds no PEM certificate');
    if (insecureSkipVerify) problems.warn(place, 'the server certificate is not checked', 'name its issuer in `ca`');
    try {
      if (cert && key) createSecureContext({ cert, key });
    } catch (error) {
      problems.error(place, `the client certificate cannot be used: ${messageOf(error)}`);
    }
    return {
      ...(ca && { ca }),
      ...(cert && { cert, key }),
      ...(serverName && { servername: serverName }),
      rejectUnauthorized: !insecureSkipVerify,
    };
  },
);

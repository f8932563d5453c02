import { type PeerCertificate, TLSSocket } from 'node:tls';
import { defaulted, list } from '../../core/schema.js';
import { emptyMap, type Value, type ValueMap } from '../../core/value.js';
import { ABSENT, type Identification, rejected } from '../identification.js';
import { identityKind } from '../kind.js';
import { authoritiesIn, type PrincipalMapping, textOf } from '../principal-mapping.js';
import { valueAt, valuePathSchema } from '../value-path.js';

interface Examined {
  readonly identification: Identification;
  readonly until: number;
}

const EXPIRED = rejected('the client certificate has expired');

export const clientCertificateKind = identityKind({
  type: 'client-certificate',
  description: 'The certificate that the client showed to the TLS listener.',
  fields: {
    name: defaulted(
      valuePathSchema,
      'subject.CN',
      'The part of the certificate that names the user, such as `uri[0]`.',
    ),
    authorities: defaulted(list(valuePathSchema), [], 'The parts that hold authorities, such as `subject.OU`.'),
  },
  create(settings, { asksForCertificates, problems }) {
    if (!asksForCertificates) {
      const fix = 'give `server.tls` the authority that issues them';
      problems.error(settings.place, 'the listener does not ask clients for certificates', fix);
    }
    const connections = new WeakMap<TLSSocket, Examined>();
    return {
      identify({ socket, client }) {
        // A proxy's certificate names the proxy, and its connection carries the requests of many callers.
        if (client.viaTrustedProxy || !(socket instanceof TLSSocket)) return ABSENT;
        let examined = connections.get(socket);
        if (!examined) {
          examined = examine(socket, settings);
          connections.set(socket, examined);
        }
        return Date.now() < examined.until ? examined.identification : EXPIRED;
      },
    };
  },
});

function examine(socket: TLSSocket, mapping: PrincipalMapping): Examined {
  const lasting = (identification: Identification) => ({ identification, until: Infinity });
  // Null once the socket has closed, and empty when none was shown, even where a resumed session counts as authorized.
  const certificate: PeerCertificate | null = socket.getPeerCertificate();
  if (!certificate?.raw) return lasting(ABSENT);
  if (!socket.authorized)
    return lasting(rejected(`the client certificate is not trusted: ${socket.authorizationError}`));
  const parts = partsOf(certificate);
  const name = textOf(valueAt(parts, mapping.name));
  if (!name) return lasting(rejected(`the client certificate has no single name at ${mapping.name.text}`));
  // Each value stays whole: the unit "Former Admins" must not grant "Admins".
  const authorities = authoritiesIn(mapping.authorities.flatMap((path) => valueAt(parts, path) ?? []));
  const principal = { name, authorities: [...new Set(authorities)], attributes: parts };
  return {
    identification: { outcome: 'identified', kind: 'client-certificate', principal, ambient: true },
    until: Date.parse(certificate.valid_to),
  };
}

function partsOf({ subject, issuer, subjectaltname, serialNumber, fingerprint256 }: PeerCertificate): ValueMap {
  const names = (distinguished: object): Value => Object.assign(emptyMap(), distinguished);
  return {
    subject: names(subject),
    issuer: names(issuer),
    dns: alternativeNames(subjectaltname, 'DNS:'),
    uri: alternativeNames(subjectaltname, 'URI:'),
    email: alternativeNames(subjectaltname, 'email:'),
    serialNumber,
    fingerprint: fingerprint256,
  };
}

/** Node writes a name that holds a comma or a quote as a JSON string with the comma escaped, so splitting is safe. */
function alternativeNames(written: string | undefined, prefix: string): string[] {
  return (written?.split(', ') ?? [])
    .filter((name) => name.startsWith(prefix))
    .map((name) => name.slice(prefix.length))
    .map((name) => (name.startsWith('"') ? JSON.parse(name) : name));
}

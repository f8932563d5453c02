import { byType } from '../core/schema.js';
import { apiKeyKind } from './direct/api-key.js';
import { clientCertificateKind } from './direct/client-certificate.js';
import { trustedHeaderKind } from './direct/trusted-header.js';
import { jwtKind } from './jwt/kind.js';
import type { IdentityKind } from './kind.js';
import { introspectionKind } from './oauth/introspection.js';
import { storedSessionKinds } from './sessions/kinds.js';

const kinds: readonly IdentityKind[] = [
  ...storedSessionKinds,
  jwtKind,
  introspectionKind,
  apiKeyKind,
  clientCertificateKind,
  trustedHeaderKind,
];

export const identitySchema = byType(Object.fromEntries(kinds.map(({ type, schema }) => [type, schema])));

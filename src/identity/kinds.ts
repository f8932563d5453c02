import { byType } from '../core/schema.js';
import { jwtKind } from './jwt/kind.js';
import type { IdentityKind } from './kind.js';
import { storedSessionKinds } from './sessions/kinds.js';

const kinds: readonly IdentityKind[] = [...storedSessionKinds, jwtKind];

export const identitySchema = byType(Object.fromEntries(kinds.map(({ type, schema }) => [type, schema])));

import type { IdentityKind } from '../kind.js';

export const storedSessionKinds: readonly IdentityKind[] = [];

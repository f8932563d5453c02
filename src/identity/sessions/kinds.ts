import type { IdentityKind } from '../kind.js';
import { redisKind } from './redis.js';

export const storedSessionKinds: readonly IdentityKind[] = [redisKind];

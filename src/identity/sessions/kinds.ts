import type { IdentityKind } from '../kind.js';
import { djangoSessionKind } from './django-session.js';
import { expressSessionKind } from './express-session.js';
import { phpSessionKind } from './php-session.js';
import { redisKind } from './redis.js';
import { ruoyiKind } from './ruoyi.js';
import { springSessionKind } from './spring-session.js';

export const storedSessionKinds: readonly IdentityKind[] = [
  redisKind,
  springSessionKind,
  ruoyiKind,
  expressSessionKind,
  phpSessionKind,
  djangoSessionKind,
];

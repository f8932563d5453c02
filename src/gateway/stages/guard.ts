import type { Stage } from '../passage.js';

export const guard: Stage = () => undefined;

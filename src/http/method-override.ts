// Many frameworks let a `_method` parameter stand for the request's method.
import { AMBIGUOUS_REQUEST, mayBeReadAs } from './attributes.js';
import type { Parameter } from './parameters.js';
import { Refused } from './refusal.js';
import type { Request } from './request.js';

const MAY_NAME_IT = /method|%/i;
const MAX_METHODS = 4;

/** The request's own method, then each that a backend may take it for. Throws `Refused`. */
export function methodsOf(request: Request): string[] {
  const query = MAY_NAME_IT.test(request.rawQuery) ? request.query : undefined;
  const form = request.body?.form;
  if (!query && !form && !request.unseenBody) return [request.method];
  const overrides = [...(query ?? []), ...(form ?? [])].filter((parameter) => mayBeReadAs(parameter, '_method'));
  const methods = new Set([request.method, ...overrides.flatMap(methodIn)]);
  if (methods.size > MAX_METHODS) throw new Refused(AMBIGUOUS_REQUEST, '_method names too many methods');
  for (const method of request.unseenBody?.methods ?? []) methods.add(method);
  return [...methods];
}

function methodIn({ value, doubtful, raw }: Parameter): string | [] {
  if (doubtful || raw.includes(';')) throw new Refused(AMBIGUOUS_REQUEST, '_method is oddly written');
  return value.trim().toUpperCase() || [];
}

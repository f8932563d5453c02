import { createHash } from 'node:crypto';

const keyOf = (name) => `${name}-0123456789abcdef0123456789abcdef`;

/** An identity for tests that are not about identity: `{ alice: ['ROLE_ADMIN'] }`, then `headers: as('alice')`. */
export function callers(authoritiesByName) {
  const keys = Object.entries(authoritiesByName).map(([name, authorities]) => ({
    name,
    authorities,
    hash: createHash('sha256').update(keyOf(name)).digest('hex'),
  }));
  return [{ type: 'api-key', keys }];
}

export function as(name, headers = {}) {
  return { 'x-api-key': keyOf(name), ...headers };
}

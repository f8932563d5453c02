import { type Carrier, withoutBearer, withoutValues } from '../../identity/carriers.js';
import { isSessionToken, SESSION_PREFIX } from './token.js';

export type HeaderFilter = (headers: readonly string[]) => readonly string[];

/**
 * Takes the gateway's tokens out of the carriers in `session.from`, since a backend or its log could act as the user
 * with one. What else travels there is the backend's own, and stays.
 */
export function withholdingTokens(from: readonly Carrier[]): HeaderFilter {
  const readsCookies = from.some(({ type }) => type === 'cookie');
  const mayHoldToken = (value: string, index: number, headers: readonly string[]) =>
    value.includes(SESSION_PREFIX) && (readsCookies || headers[index - 1]?.toLowerCase() !== 'cookie');
  return (headers) => (headers.some(mayHoldToken) ? withoutValues(headers, from, isToken) : headers);
}

const isToken = (sent: string) => isSessionToken(withoutBearer(sent));

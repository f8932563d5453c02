import { withoutCookies } from '../../http/cookies.js';
import { foldHeaderName } from '../../http/header-list.js';
import { type Carrier, withoutBearer } from '../../identity/carriers.js';
import { isSessionToken, SESSION_PREFIX } from './token.js';

export type HeaderFilter = (headers: readonly string[]) => readonly string[];

/**
 * Takes the gateway's tokens out of the carriers in `session.from`, since a backend or its log could act as the user
 * with one. What else travels there is the backend's own, and stays.
 */
export function withholdingTokens(from: readonly Carrier[]): HeaderFilter {
  const cookies = from.flatMap((carrier) => (carrier.type === 'cookie' ? carrier.name : []));
  const names = from.flatMap((carrier) => {
    if (carrier.type === 'cookie') return [];
    return carrier.type === 'bearer' ? 'authorization' : foldHeaderName(carrier.name);
  });

  /** Empty when nothing remains. */
  function restOf(name: string, value: string): string {
    if (name === 'cookie') return withoutCookies(value, cookies, isSessionToken);
    return names.includes(name) && isSessionToken(withoutBearer(value)) ? '' : value;
  }

  return (headers) => {
    let kept: string[] | undefined;
    for (let i = 0; i < headers.length; i += 2) {
      const name = headers[i] as string;
      const value = headers[i + 1] as string;
      const rest = value.includes(SESSION_PREFIX) ? restOf(foldHeaderName(name), value) : value;
      if (rest !== value) kept ??= headers.slice(0, i);
      if (rest || !value) kept?.push(name, rest);
    }
    return kept ?? headers;
  };
}

import { filterHeaders, type HeaderList, headerTokens } from '../http/header-list.js';

/** Headers that speak of one connection, and so end at the gateway. */
export const HOP_BY_HOP: readonly string[] = [
  'connection',
  'keep-alive',
  'proxy-connection',
  'proxy-authenticate',
  'proxy-authorization',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'http2-settings',
];

const NAMES_NOTHING = /^(?:keep-alive|close|upgrade)$/i;

/** Notes the further headers that a `Connection` header declares hop-by-hop. There seldom are any. */
export function addNamedHeaders(named: string[] | undefined, connection: string): string[] | undefined {
  return NAMES_NOTHING.test(connection) ? named : headerTokens([connection]).concat(named ?? []);
}

export function withoutHeaders(headers: HeaderList, lowerCaseNames: readonly string[]): HeaderList {
  const unwanted = new Set(lowerCaseNames);
  return filterHeaders(headers, (name) => !unwanted.has(name));
}

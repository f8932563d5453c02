import { NO_VALUES } from './header-list.js';

function nameOf(pair: string): string {
  const equals = pair.indexOf('=');
  return equals < 0 ? '' : pair.slice(0, equals).trim();
}

function valueIn(pair: string): string {
  const value = pair.slice(pair.indexOf('=') + 1).trim();
  return value.length > 1 && value.startsWith('"') && value.endsWith('"') ? value.slice(1, -1) : value;
}

export function cookieNames(cookieHeaders: readonly string[]): string[] {
  return cookieHeaders.flatMap((header) => header.split(';').map(nameOf));
}

/** Nothing is decoded, so a neighbour such as `other=100%` does no harm. */
export function cookieValues(cookieHeaders: readonly string[], name: string): readonly string[] {
  let values: string[] | undefined;
  for (const header of cookieHeaders) {
    if (!header.includes(name)) continue;
    for (const pair of header.split(';')) {
      if (nameOf(pair) !== name) continue;
      values ??= [];
      values.push(valueIn(pair));
    }
  }
  return values ?? NO_VALUES;
}

/** The remaining cookies keep their bytes. Empty when none remain. With `onlyIf`, only such values go. */
export function withoutCookies(
  cookieHeader: string,
  names: readonly string[],
  onlyIf?: (value: string) => boolean,
): string {
  if (!names.some((name) => cookieHeader.includes(name))) return cookieHeader;
  const kept = cookieHeader
    .split(';')
    .filter((pair) => !names.includes(nameOf(pair)) || onlyIf?.(valueIn(pair)) === false);
  return kept.join(';').trim();
}

export interface Parameter {
  readonly name: string;
  readonly value: string;
  /** Backends may read it otherwise than the gateway has: it has a bad escape, is not UTF-8, or is a file. */
  readonly doubtful: boolean;
  /** As it came, for a query or a urlencoded form. */
  readonly raw: string;
}

/** The fields of a query or a form, in order. */
export type Parameters = readonly Parameter[];

/** Takes `application/x-www-form-urlencoded` text with one character for each byte. */
export function parseParameters(encoded: string): Parameters {
  if (encoded === '') return [];
  return encoded.split('&').map((raw) => {
    const equals = raw.indexOf('=');
    const rawName = equals < 0 ? raw : raw.slice(0, equals);
    const rawValue = equals < 0 ? '' : raw.slice(equals + 1);
    const name = decodeComponent(rawName);
    const value = decodeComponent(rawValue);
    return {
      name: name ?? rawName,
      value: value ?? rawValue,
      doubtful: name === undefined || value === undefined,
      raw,
    };
  });
}

const RAW_HIGH_BYTE = /[\x80-\xff]/g;

function decodeComponent(component: string): string | undefined {
  const escaped = component
    .replaceAll('+', ' ')
    .replace(RAW_HIGH_BYTE, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  return percentDecode(escaped);
}

/** Undefined for a bad escape or bad UTF-8. */
export function percentDecode(text: string): string | undefined {
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

interface HeaderWithParameters {
  /** Lower case, such as `text/html` or `form-data`. */
  readonly value: string;
  /** By lower-case name. */
  readonly parameters: ReadonlyMap<string, string>;
}

const VALUE = /^[ \t]*([\w!#$%&'*+.^`|~/-]+)[ \t]*/;
const PARAMETER = /;[ \t]*(?:([\w!#$%&'*+.^`|~-]+)=(?:"([^"]*)"|([^\s;,"]+))[ \t]*)?/y;

/** Reads `Content-Type` or `Content-Disposition`. Undefined for anything on which parsers could disagree. */
export function parseHeaderWithParameters(header: string): HeaderWithParameters | undefined {
  const [start = '', value] = VALUE.exec(header) ?? [];
  if (value === undefined) return undefined;
  const parameters = new Map<string, string>();
  for (let at = start.length; at < header.length; at = PARAMETER.lastIndex) {
    PARAMETER.lastIndex = at;
    const [found, name, quoted, bare] = PARAMETER.exec(header) ?? [];
    if (!found) return undefined;
    if (!name) continue;
    // To some parsers a backslash escapes the closing quote, and to others it does not.
    if (parameters.has(name.toLowerCase()) || quoted?.endsWith('\\')) return undefined;
    parameters.set(name.toLowerCase(), quoted ?? bare ?? '');
  }
  return { value: value.toLowerCase(), parameters };
}

export function isJsonType(mediaType: string): boolean {
  return mediaType === 'application/json' || mediaType === 'text/json' || mediaType.endsWith('+json');
}

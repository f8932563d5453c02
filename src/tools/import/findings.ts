export interface Origin {
  readonly file: string;
  readonly line: number;
}

export interface Finding {
  readonly origin: Origin | undefined;
  readonly text: string;
}

/** What the person who imports must be told. */
export class Findings {
  /** What could not be translated, and is closed instead. */
  readonly gaps = new Map<string, Finding>();
  /** Assumptions, and what was translated but may surprise. */
  readonly notes = new Map<string, Finding>();

  gap(origin: Origin | undefined, text: string): Finding {
    return keep(this.gaps, { origin, text });
  }

  note(origin: Origin | undefined, text: string): void {
    keep(this.notes, { origin, text });
  }
}

function keep(known: Map<string, Finding>, finding: Finding): Finding {
  const key = describeFinding(finding);
  if (!known.has(key)) known.set(key, finding);
  return known.get(key) ?? finding;
}

export function describeFinding({ origin, text }: Finding): string {
  return origin ? `${describeOrigin(origin)}: ${oneLine(text)}` : oneLine(text);
}

export function describeOrigin({ file, line }: Origin): string {
  return `${oneLine(file)}:${line}`;
}

/** Source text goes into YAML comments and onto terminals, and must end neither. */
function oneLine(text: string): string {
  return text.replace(/[\s\p{C}]+/gu, ' ').trim();
}

export function excerpt(source: string): string {
  const text = oneLine(source);
  return `\`${text.length > 100 ? `${text.slice(0, 97)}...` : text}\``;
}

/** A spot in a configuration file. Sources without lines, such as SQL rows, name themselves in `file`. */
export class Place {
  constructor(
    readonly file: string,
    readonly line?: number,
    readonly column?: number,
  ) {}

  toString(): string {
    return this.line === undefined ? this.file : `${this.file}:${this.line}:${this.column ?? 1}`;
  }
}

export interface Problem {
  readonly severity: 'error' | 'warning';
  readonly place: Place;
  /** Never holds a value that may be a secret. */
  readonly cause: string;
  readonly fix?: string | undefined;
}

export function describeProblem({ severity, place, cause, fix }: Problem): string {
  return `${place}: ${severity}: ${cause}${fix ? `\n  fix: ${fix}` : ''}`;
}

interface Secret {
  readonly value: string;
  readonly place: Place;
  readonly label: string;
}

/** A shorter value turns up in messages by chance, so it is hidden only in those about its own line. */
const DISTINCTIVE_LENGTH = 12;

/** Collects what is wrong with a configuration, so that all of it is reported at once. */
export class Problems {
  private readonly found = new Map<string, Problem>();
  private readonly secrets: Secret[] = [];
  private excused = new Set<Place>();

  error(place: Place, cause: string, fix?: string): void {
    this.add({ severity: 'error', place, cause, fix });
  }

  warn(place: Place, cause: string, fix?: string): void {
    this.add({ severity: 'warning', place, cause, fix });
  }

  addAll(problems: readonly Problem[]): void {
    for (const problem of problems) this.add(problem);
  }

  /** Has `label` stand for a value from outside the file, whichever message comes to quote it. */
  conceal(value: string, place: Place, label: string): void {
    if (value.trim()) this.secrets.push({ value, place, label });
  }

  /** For text that a report takes from the configuration. A short value is hidden only where it is the whole text. */
  concealed(text: string): string {
    return this.secrets.reduce(
      (shown, { value, label }) =>
        value.length >= DISTINCTIVE_LENGTH || value === shown ? shown.replaceAll(value, () => label) : shown,
      text,
    );
  }

  /** Drops later problems with a map or list that lost a part to an error, since they may only follow from that. */
  excuse(place: Place): void {
    if (this.hasErrors) this.excused.add(place);
  }

  /** An empty collection for work that may be thrown away. */
  draft(): Problems {
    const draft = new Problems();
    draft.excused = this.excused;
    return draft;
  }

  /** A collection that starts with all that this one knows. */
  copy(): Problems {
    const copy = new Problems();
    copy.addAll([...this.found.values()]);
    copy.secrets.push(...this.secrets);
    copy.excused = this.excused;
    return copy;
  }

  /** In file order. */
  get all(): Problem[] {
    return [...this.found.values()].map((problem) => this.withoutSecrets(problem)).sort(inFileOrder);
  }

  get hasErrors(): boolean {
    for (const { severity } of this.found.values()) if (severity === 'error') return true;
    return false;
  }

  throwIfErrors(): void {
    if (this.hasErrors) throw new ConfigError(this.all);
  }

  // A setting that many routes share is compiled many times and reported once.
  private add(problem: Problem): void {
    if (this.excused.has(problem.place) && this.hasErrors) return;
    this.found.set(describeProblem(problem), problem);
  }

  private withoutSecrets(problem: Problem): Problem {
    let { cause, fix } = problem;
    const { file, line } = problem.place;
    for (const { value, place, label } of this.secrets) {
      const isDistinctive = value.length >= DISTINCTIVE_LENGTH;
      if (!isDistinctive && (place.file !== file || place.line !== line)) continue;
      const pattern = isDistinctive ? value : new RegExp(`(?<!\\w)${value.replace(/\W/g, '\\$&')}(?!\\w)`, 'g');
      cause = cause.replaceAll(pattern, () => label);
      fix = fix?.replaceAll(pattern, () => label);
    }
    return { ...problem, cause, fix };
  }
}

function inFileOrder({ place: a }: Problem, { place: b }: Problem): number {
  return a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
}

export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(describeProblem).join('\n'));
  }
}

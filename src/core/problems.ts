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

/** Collects what is wrong with a configuration, so that all of it is reported at once. */
export class Problems {
  private readonly found = new Map<string, Problem>();

  error(place: Place, cause: string, fix?: string): void {
    this.add({ severity: 'error', place, cause, fix });
  }

  warn(place: Place, cause: string, fix?: string): void {
    this.add({ severity: 'warning', place, cause, fix });
  }

  /** In file order. */
  get all(): Problem[] {
    return [...this.found.values()].sort(
      (a, b) => a.place.file.localeCompare(b.place.file) || (a.place.line ?? 0) - (b.place.line ?? 0),
    );
  }

  get hasErrors(): boolean {
    return [...this.found.values()].some((problem) => problem.severity === 'error');
  }

  throwIfErrors(): void {
    if (this.hasErrors) throw new ConfigError(this.all);
  }

  // A setting that many routes share is compiled many times and reported once.
  private add(problem: Problem): void {
    this.found.set(describeProblem(problem), problem);
  }
}

export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(describeProblem).join('\n'));
  }
}

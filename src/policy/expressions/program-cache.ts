import type { Problems } from '../../core/problems.js';
import type { Located } from '../../core/schema.js';
import type { Setup } from './code.js';
import { compileProgram, type Program } from './compiler.js';
import { EvaluationError } from './expression.js';
import { Mistake } from './syntax.js';

/** Rules from SQL bring new text for as long as a snapshot lives. */
const MAX_PROGRAMS = 20_000;

/** Stands in for an expression with a mistake. */
export const BROKEN: Program = {
  run() {
    throw new EvaluationError('the expression has a mistake');
  },
  inputs: new Set(),
  isAsync: false,
  size: 1,
  callDepth: 0,
  variables: new Map(),
  inputOffsets: new Map(),
  warnings: [],
};

/** Compiles each text once, however many rules hold it, and reports on it at every place. */
export class ProgramCache {
  private readonly programs = new Map<string, Program>();

  constructor(private readonly setup: Setup) {}

  /** `check` gives the mistakes that depend on where the expression stands. */
  compile(source: Located<string>, problems: Problems, check: (program: Program) => Mistake[] = () => []): Program {
    const report = (severity: 'error' | 'warn', { message, at, fix }: Mistake) =>
      problems[severity](source.place, `${message} (${positionIn(source.value, at)} of the expression)`, fix);
    try {
      const program = this.programs.get(source.value) ?? this.add(source.value);
      const mistakes = check(program);
      for (const warning of program.warnings) report('warn', warning);
      for (const mistake of mistakes) report('error', mistake);
      return mistakes.length > 0 ? BROKEN : program;
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      report('error', error);
      return BROKEN;
    }
  }

  /** The same text, compiled for `explain`. */
  traced(source: string): Program {
    return compileProgram(source, { ...this.setup, tracing: true });
  }

  private add(source: string): Program {
    const program = compileProgram(source, this.setup);
    if (this.programs.size === MAX_PROGRAMS) this.programs.clear();
    this.programs.set(source, program);
    return program;
  }
}

function positionIn(source: string, offset: number): string {
  const lines = source.slice(0, offset).split('\n');
  return `${lines.length > 1 ? `line ${lines.length}, ` : ''}column ${(lines.at(-1) ?? '').length + 1}`;
}

import { after, type Eventually } from '../../core/eventually.js';
import type { Problems } from '../../core/problems.js';
import type { Located } from '../../core/schema.js';
import type { Value } from '../../core/value.js';
import type { Needs } from './code.js';
import type { Program } from './compiler.js';
import { asBoolean } from './conversion.js';
import type { Expression, Input, Scope, Step, Surroundings } from './expression.js';
import { Frame, type Run } from './frame.js';
import { BROKEN, type ProgramCache } from './program-cache.js';
import { didYouMean, Mistake } from './syntax.js';
import { explain, traced } from './trace.js';

const HOMES = [
  ['filterObject', "a guard's `filter` or `mask`"],
  ['returnObject', 'a `response` guard'],
] as const;

export class CompiledExpression implements Expression {
  readonly source: string;
  readonly inputs: ReadonlySet<Input>;
  readonly isAsync: boolean;
  readonly constant: Value | undefined;
  readonly needs: Needs;
  private readonly run: Run;

  constructor(
    private readonly programs: ProgramCache,
    source: Located<string>,
    surroundings: Surroundings,
    problems: Problems,
  ) {
    const program = programs.compile(source, problems, (compiled) => missingNames(compiled, surroundings));
    this.source = source.value;
    this.inputs = program.inputs;
    this.isAsync = program.isAsync;
    this.constant = program.constant;
    this.needs = program;
    this.run = program.run;
  }

  evaluate(scope: Scope): Eventually<Value> {
    return this.isAsync ? new Frame(scope).complete(this.run) : this.run(new Frame(scope));
  }

  test(scope: Scope): Eventually<boolean> {
    return this.isAsync ? after(this.evaluate(scope), asBoolean) : asBoolean(this.run(new Frame(scope)));
  }

  explain(scope: Scope): Promise<Step> {
    return explain(this.needs === BROKEN ? traced(BROKEN, this.source) : this.programs.traced(this.source), scope);
  }
}

const inRule = (name: string) => `declare it in the rule's path as {${name}}, or under its \`vars\``;

function missingNames(program: Program, surroundings: Surroundings): Mistake[] {
  const { variables = [], objects = [], howToDeclare = inRule } = surroundings;
  const mistakes: Mistake[] = [];
  for (const [name, at] of program.variables) {
    if (variables.includes(name)) continue;
    const fix = didYouMean(name, variables, '#') ?? howToDeclare(name);
    mistakes.push(new Mistake(at, `#${name} is not declared`, fix));
  }
  for (const [object, home] of HOMES) {
    const at = program.inputOffsets.get(object);
    if (at !== undefined && !objects.includes(object))
      mistakes.push(new Mistake(at, `\`${object}\` exists only in ${home}`));
  }
  return mistakes;
}

import type { Place, Problems } from '../../core/problems.js';
import { type Functions, fits, type Linked, wrongArity } from './code.js';
import type { Arity } from './extension.js';
import { MAX_CALL_DEPTH } from './limits.js';
import { didYouMean, Mistake } from './syntax.js';

/** A function before it is linked. Linking compiles what it is made of, so functions may be declared in any order. */
export interface Definition {
  readonly name: string;
  readonly arity: Arity;
  readonly place?: Place | undefined;
  /** Says that it is meant to replace the built-in of its name. */
  readonly overrides?: boolean;
  /** `functions` is the library as this definition sees it. */
  link(functions: Functions): Linked;
}

const displayed = (name: string) => (name.includes('.') ? `@${name}` : name);

/** Every function of one snapshot. One name may have several definitions, for different numbers of arguments. */
export class Library implements Functions {
  readonly names: string[];
  private readonly builtIns: ReadonlyMap<string, Definition>;
  private readonly declared = new Map<string, Definition[]>();
  private readonly linked = new Map<Definition, Linked>();
  private readonly linking: Definition[] = [];

  constructor(builtIns: readonly Definition[]) {
    this.builtIns = new Map(builtIns.map((definition) => [definition.name, definition]));
    this.names = [...this.builtIns.keys()];
  }

  declare(definition: Definition, place: Place, problems: Problems): void {
    const { name, arity, overrides } = definition;
    const namesakes = this.declared.get(name) ?? [];
    const rival = namesakes.find((other) => fits(other.arity, arity[0]) || fits(arity, other.arity[0]));
    if (rival) {
      problems.error(
        place,
        `${displayed(name)}() is already defined${rival.place ? ` at ${rival.place}` : ''}`,
        'rename one of them',
      );
      return;
    }
    const replaces = this.builtIns.has(name);
    if (overrides && !replaces) {
      problems.error(place, `there is no built-in ${name}() to override`, didYouMean(name, this.builtIns.keys()));
    }
    // hasPermission is there to be replaced.
    if (replaces && !overrides && name !== 'hasPermission') {
      const fix = `if that is meant, say so with a policy \`override ${name}(...)\`; otherwise rename it`;
      problems.warn(place, `this replaces the built-in ${name}() in every expression`, fix);
    }
    if (!replaces && namesakes.length === 0) this.names.push(name);
    this.declared.set(name, [...namesakes, definition]);
  }

  /** Finds the mistakes in functions that no rule calls, too. */
  linkAll(): void {
    for (const definition of [...this.declared.values()].flat()) this.linkDefinition(definition, 0);
  }

  link(name: string, argumentCount: number, at: number, caller?: Definition): Linked {
    const builtIn = this.builtIns.get(name);
    const visible = (this.declared.get(name) ?? []).filter((definition) => !builtIn || definition !== caller);
    // Only a replacement can still reach the built-in.
    if (builtIn && (visible.length === 0 || caller?.name === name)) visible.push(builtIn);
    if (visible.length === 0) {
      const fix =
        didYouMean(displayed(name), this.names.map(displayed)) ?? 'define it under `policies`, or in a plugin';
      throw new Mistake(at, `unknown function ${displayed(name)}()`, fix);
    }
    const definition = visible.find(({ arity }) => fits(arity, argumentCount));
    if (!definition)
      throw wrongArity(
        displayed(name),
        visible.map(({ arity }) => arity),
        argumentCount,
        at,
      );
    const linked = this.linkDefinition(definition, at);
    if (caller && linked.callDepth >= MAX_CALL_DEPTH) throw chainTooLong(at);
    return linked;
  }

  private linkDefinition(definition: Definition, at: number): Linked {
    const known = this.linked.get(definition);
    if (known) return known;
    if (this.linking.includes(definition)) {
      const cycle = [...this.linking.slice(this.linking.indexOf(definition)), definition];
      throw new Mistake(
        at,
        `these call each other in a cycle: ${cycle.map(({ name }) => displayed(name)).join(' -> ')}`,
      );
    }
    if (this.linking.length > MAX_CALL_DEPTH) throw chainTooLong(at);
    this.linking.push(definition);
    const linked = definition.link({ names: this.names, link: (...call) => this.link(...call, definition) });
    this.linking.pop();
    this.linked.set(definition, linked);
    return linked;
  }
}

function chainTooLong(at: number): Mistake {
  return new Mistake(at, `policies call each other more than ${MAX_CALL_DEPTH} deep`);
}

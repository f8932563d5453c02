import { emptyMap } from '../../core/value.js';
import { type Code, derived, listCode, type Needs, type Setup, type Unit } from './code.js';
import { compileCall, compileName, compileVariable } from './compile-names.js';
import { compileIndex, compileMethod, compileProperty, compileTraversal } from './compile-navigation.js';
import {
  compileArithmetic,
  compileComparison,
  compileElvis,
  compileLiteral,
  compileLogic,
  compileNot,
  compileSign,
  compileTernary,
} from './compile-operators.js';
import { compileRequestAccess } from './compile-request.js';
import type { Input } from './expression.js';
import { MAX_DEPTH, MAX_SIZE } from './limits.js';
import { parse, tooDeep } from './parser.js';
import { Mistake, type Node } from './syntax.js';
import { traced } from './trace.js';

/** A compiled expression. It is the same wherever it stands, so its user checks the names that it takes from there. */
export interface Program extends Code, Needs {
  /** Each with the offset of its first use. */
  readonly variables: ReadonlyMap<string, number>;
  readonly inputOffsets: ReadonlyMap<Input, number>;
  readonly warnings: readonly Mistake[];
}

/** Throws a `Mistake`. */
export function compileProgram(source: string, setup: Setup): Program {
  const compiler = new Compiler(source, setup);
  const { run, constant } = compiler.compile(parse(source));
  const { isAsync, size, callDepth, inputOffsets, variables, warnings } = compiler;
  const inputs = new Set(inputOffsets.keys());
  return { run, constant, inputs, isAsync, size, callDepth, inputOffsets, variables, warnings };
}

class Compiler implements Unit {
  readonly variables = new Map<string, number>();
  readonly inputOffsets = new Map<Input, number>();
  readonly warnings: Mistake[] = [];
  isAsync = false;
  size = 0;
  callDepth = 0;
  hasElement = false;
  private readonly parameters = new Map<string, 'query' | 'form'>();
  private depth = 0;

  constructor(
    private readonly source: string,
    readonly setup: Setup,
  ) {}

  /** A step for each element of a selection would bury the explanation. */
  get isTracing(): boolean {
    return this.setup.tracing === true && !this.hasElement;
  }

  compile(node: Node, { quiet = false } = {}): Code {
    if (++this.depth > MAX_DEPTH) throw tooDeep(node.start);
    this.size++;
    const code = compileNode(node, this);
    this.depth--;
    const isWorthShowing = this.depth === 0 || (!quiet && code.constant === undefined);
    return this.isTracing && isWorthShowing ? traced(code, this.source.slice(node.start, node.end)) : code;
  }

  compileForElements(node: Node): Code & { readonly cost: number } {
    const { size, hasElement } = this;
    this.hasElement = true;
    const { run } = this.compile(node);
    this.hasElement = hasElement;
    return { run, cost: this.size - size };
  }

  reads(input: Input, at: number): void {
    if (!this.inputOffsets.has(input)) this.inputOffsets.set(input, at);
  }

  readsParameter(source: 'query' | 'form', name: string, at: number): void {
    if ((this.parameters.get(name) ?? source) !== source) {
      const cause =
        'one name is read from both `query` and `form`, and each refuses a request that has it in the other';
      this.warn(new Mistake(at, cause, "write request.getParameter('name') to take it from either"));
    }
    this.parameters.set(name, source);
  }

  usesVariable(name: string, at: number): void {
    this.reads('variables', at);
    if (!this.variables.has(name)) this.variables.set(name, at);
  }

  warn(warning: Mistake): void {
    this.warnings.push(warning);
  }

  include({ inputs, isAsync, size, callDepth }: Needs, at: number): void {
    for (const input of inputs) this.reads(input, at);
    this.isAsync ||= isAsync;
    this.callDepth = Math.max(this.callDepth, callDepth);
    this.size += size;
    if (this.size > MAX_SIZE) {
      const cause = `with its policies written out, this has more than ${MAX_SIZE} parts`;
      throw new Mistake(at, cause, 'call each one less often');
    }
  }
}

function compileNode(node: Node, unit: Unit): Code {
  switch (node.kind) {
    case 'literal':
      return compileLiteral(node);
    case 'list':
    case 'map':
      return compileCollection(node.items, node.kind === 'map' ? node.keys : undefined, unit);
    case 'name':
      return compileName(node, unit);
    case 'variable':
      return compileVariable(node, unit);
    case 'call':
      return compileCall(node, unit);
    case 'property':
      return compileRequestAccess(node, unit) ?? compileProperty(node, unit);
    case 'index':
      return compileRequestAccess(node, unit) ?? compileIndex(node, unit);
    case 'method':
      return compileRequestAccess(node, unit) ?? compileMethod(node, unit);
    case 'traversal':
      return compileTraversal(node, unit);
    case 'not':
      return compileNot(node, unit);
    case 'sign':
      return compileSign(node, unit);
    case 'logic':
      return compileLogic(node, unit);
    case 'arithmetic':
      return compileArithmetic(node, unit);
    case 'comparison':
      return compileComparison(node, unit);
    case 'ternary':
      return compileTernary(node, unit);
    case 'elvis':
      return compileElvis(node, unit);
  }
}

function compileCollection(nodes: readonly Node[], keys: readonly string[] | undefined, unit: Unit): Code {
  const items = nodes.map((item) => unit.compile(item));
  const list = listCode(items);
  if (!keys) return derived(items, list);
  return derived(items, (frame) => {
    const values = list(frame);
    const map = emptyMap();
    for (const [i, key] of keys.entries()) map[key] = values[i] ?? null;
    return map;
  });
}

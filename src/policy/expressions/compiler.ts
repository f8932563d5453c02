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
  const variables = new Map<string, number>();
  const inputOffsets = new Map<Input, number>();
  const warnings: Mistake[] = [];
  const needs = { isAsync: false, size: 0, callDepth: 0 };
  let depth = 0;

  const unitOf = (hasElement: boolean): Unit => ({
    ...setup,
    hasElement,
    // A step for each element would bury the explanation.
    tracing: setup.tracing && !hasElement,
    compile(node, { quiet = false } = {}) {
      if (++depth > MAX_DEPTH) throw tooDeep(node.start);
      needs.size++;
      const code = compileNode(node, this);
      const isWorthShowing = depth === 1 || (!quiet && code.constant === undefined);
      depth--;
      return this.tracing && isWorthShowing ? traced(code, source.slice(node.start, node.end)) : code;
    },
    compileForElements(node) {
      const before = needs.size;
      return { ...unitOf(true).compile(node), cost: needs.size - before };
    },
    reads(input, at) {
      if (!inputOffsets.has(input)) inputOffsets.set(input, at);
    },
    usesVariable(name, at) {
      this.reads('variables', at);
      if (!variables.has(name)) variables.set(name, at);
    },
    warn: (warning) => warnings.push(warning),
    include({ inputs, isAsync, size, callDepth }, at) {
      for (const input of inputs) this.reads(input, at);
      needs.isAsync ||= isAsync;
      needs.callDepth = Math.max(needs.callDepth, callDepth);
      needs.size += size;
      if (needs.size > MAX_SIZE) {
        throw new Mistake(
          at,
          `with its policies written out, this has more than ${MAX_SIZE} parts`,
          'call each one less often',
        );
      }
    },
  });

  const code = unitOf(false).compile(parse(source));
  return { ...code, ...needs, inputs: new Set(inputOffsets.keys()), inputOffsets, variables, warnings };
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

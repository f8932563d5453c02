import { calculate, type Operand, Real, unwrap } from './arithmetic.js';
import { type Code, constantCode, derived, type Unit } from './code.js';
import { COMPARISONS } from './comparison.js';
import { asBoolean } from './conversion.js';
import { isNumeric } from './decimal.js';
import { EvaluationError } from './expression.js';
import type { Frame } from './frame.js';
import type { Arithmetic, NodeOf } from './syntax.js';

export function compileLiteral({ value, isReal }: NodeOf<'literal'>): Code {
  return isReal ? { ...constantCode(value), operand: () => new Real(Number(value)) } : constantCode(value);
}

export function compileNot(node: NodeOf<'not'>, unit: Unit): Code {
  const operand = unit.compile(node.operand);
  const { run } = operand;
  return derived([operand], (frame) => !asBoolean(run(frame)));
}

export function compileLogic(node: NodeOf<'logic'>, unit: Unit): Code {
  const operands = node.operands.map((operand) => unit.compile(operand));
  const runs = operands.map(({ run }) => run);
  const decisive = node.operator === 'or';
  return derived(operands, (frame) => {
    for (const run of runs) if (asBoolean(run(frame)) === decisive) return decisive;
    return !decisive;
  });
}

export function compileTernary(node: NodeOf<'ternary'>, unit: Unit): Code {
  const parts = [unit.compile(node.condition), unit.compile(node.yes), unit.compile(node.no)] as const;
  const [condition, yes, no] = parts;
  const chosen = (frame: Frame) => (asBoolean(condition.run(frame)) ? yes : no);
  const operand = (frame: Frame): Operand => {
    const { run, operand = run } = chosen(frame);
    return operand(frame);
  };
  return { ...derived(parts, (frame) => chosen(frame).run(frame)), operand };
}

export function compileElvis(node: NodeOf<'elvis'>, unit: Unit): Code {
  const value = unit.compile(node.value);
  const fallback = unit.compile(node.fallback);
  return derived([value, fallback], (frame) => {
    const found = value.run(frame);
    return found === null || found === '' ? fallback.run(frame) : found;
  });
}

export function compileComparison(node: NodeOf<'comparison'>, unit: Unit): Code {
  const left = unit.compile(node.left);
  const right = unit.compile(node.right);
  const compare = COMPARISONS[node.operator];
  const ordersArithmetic =
    !['==', '!='].includes(node.operator) && [node.left.kind, node.right.kind].includes('arithmetic');
  if (!ordersArithmetic) return derived([left, right], (frame) => compare(left.run(frame), right.run(frame), frame));
  return derived([left, right], (frame) => {
    const a = left.run(frame);
    const b = right.run(frame);
    // `#amount + 10 <= limit` joins text, and '1.5' + 10 must not pass for 1.510.
    const joinedLeft = node.left.kind === 'arithmetic' && typeof a === 'string' && [b].flat().some(isNumeric);
    const joinedRight = node.right.kind === 'arithmetic' && typeof b === 'string' && isNumeric(a);
    if (joinedLeft || joinedRight) throw new EvaluationError('arithmetic on text gives text: convert it with number()');
    return compare(a, b, frame);
  });
}

export function compileArithmetic(node: NodeOf<'arithmetic'>, unit: Unit): Code {
  return arithmetic(node.operator, unit.compile(node.left), unit.compile(node.right));
}

export function compileSign(node: NodeOf<'sign'>, unit: Unit): Code {
  return arithmetic('*', constantCode(node.operator === '-' ? -1 : 1), unit.compile(node.operand));
}

function arithmetic(operator: Arithmetic, left: Code, right: Code): Code {
  const a = left.operand ?? left.run;
  const b = right.operand ?? right.run;
  const operand = (frame: Frame): Operand => calculate(operator, a(frame), b(frame), frame);
  return { ...derived([left, right], (frame) => unwrap(operand(frame))), operand };
}

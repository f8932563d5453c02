import type { Origin } from '../findings.js';
import { initializerOf, type JavaType } from './declarations.js';
import { childOf, childrenOf, type Syntax } from './syntax.js';
import { Instance, Unknown, type Value } from './values.js';

/** Code that cannot be followed at all. */
export class Unreadable extends Error {
  override readonly name = 'Unreadable';

  constructor(
    readonly origin: Origin,
    cause: string,
  ) {
    super(cause);
  }
}

export interface Machine {
  doubt: number;
  evaluate(node: Syntax | undefined, frame: Frame): Value;
  inDoubt<T>(work: () => T): T;
  choose(condition: Syntax, origin: Origin): boolean | undefined;
}

/** The local variables of one method or lambda. */
export class Frame {
  private readonly variables = new Map<string, Value>();

  constructor(
    readonly owner: JavaType,
    readonly self = new Instance(owner),
    private readonly outer?: Frame,
  ) {}

  get(name: string): Value | undefined {
    return this.variables.has(name) ? this.variables.get(name) : this.outer?.get(name);
  }

  declare(name: string, value: Value): void {
    this.variables.set(name, value);
  }

  assign(name: string, value: Value): void {
    if (this.outer && !this.variables.has(name)) this.outer.assign(name, value);
    else this.declare(name, value);
  }

  originOf({ line }: Syntax): Origin {
    return { file: this.owner.origin.file, line };
  }
}

type Returned = { readonly value: Value } | undefined;

const MAX_CASES = 8;
const JUMPS = /\b(?:break|continue|return)\b/;

export function execute(node: Syntax | undefined, frame: Frame, machine: Machine): Returned {
  if (!node) return undefined;
  const { kind, children } = node;
  const inTurn = (statements: readonly Syntax[]): Returned => {
    for (const statement of statements) {
      const returned = execute(statement, frame, machine);
      if (returned) return returned;
    }
    return undefined;
  };
  /** Follows every part, none of which need run. After a `return` among them, nothing else need either. */
  const perhaps = (parts: readonly Syntax[]): Returned => {
    const results = parts.map((part) => machine.inDoubt(() => execute(part, frame, machine)));
    if (results.some(Boolean)) machine.doubt++;
    return undefined;
  };
  switch (kind) {
    case 'Block':
    case 'YieldStatement':
    case 'ExpressionStatement':
      return inTurn(children);
    case 'ReturnStatement':
      return { value: machine.evaluate(children[1], frame) };
    case 'LocalVariableDeclaration':
      for (const one of childrenOf(node, /^VariableDeclarator$/)) {
        frame.declare(childOf(one, 'Definition')?.text ?? '', machine.evaluate(initializerOf(one), frame));
      }
      return undefined;
    case 'IfStatement': {
      const [, test = node, yes, , no] = children;
      const known = machine.evaluate(test, frame);
      const way = typeof known === 'boolean' ? known : machine.choose(test, frame.originOf(node));
      return way === undefined ? perhaps(children.slice(2)) : execute(way ? yes : no, frame, machine);
    }
    case 'EnhancedForStatement': {
      const [, spec, body = node] = children;
      const name = childOf(spec, 'Definition')?.text ?? '';
      const items = machine.evaluate(spec?.children.at(-1), frame);
      for (const item of Array.isArray(items) && !JUMPS.test(body.text)
        ? [...items]
        : [new Unknown(spec?.children.at(-1)?.text ?? name)]) {
        frame.declare(name, item);
        if (item instanceof Unknown) perhaps([body]);
        else execute(body, frame, machine);
      }
      return undefined;
    }
    case 'SwitchStatement':
    case 'SwitchExpression': {
      const way = wayThrough(node, frame, machine);
      return way ? inTurn(way) : perhaps(children);
    }
    case 'TryStatement':
      // A configuration that throws does not start, so the handlers do not count.
      return inTurn([...childrenOf(node, /^Block$/), ...childrenOf(childOf(node, 'FinallyClause'), /^Block$/)]);
    default:
      if (!/Statement$|^(?:ForSpec|Switch(?:Block|Rule))$/.test(kind)) return void machine.evaluate(node, frame);
      // The first round of a loop changes the variables that later rounds read.
      if (/^(?:For|While|Do)Statement$/.test(kind)) perhaps(children);
      return perhaps(children);
  }
}

/** The statements of one way through a switch. Undefined for one that jumps about, or that has too many ways. */
function wayThrough(node: Syntax, frame: Frame, machine: Machine): Syntax[] | undefined {
  const subject = childOf(node, 'ParenthesizedExpression');
  const flat = (part: Syntax): Syntax[] => (part.kind === 'Block' ? part.children.flatMap(flat) : [part]);
  const steps = (childOf(node, 'SwitchBlock')?.children ?? []).flatMap((part) =>
    part.kind === 'SwitchRule' ? [...part.children.flatMap(flat), { ...part, kind: 'BreakStatement' }] : flat(part),
  );
  const labels = steps.filter(({ kind }) => kind === 'SwitchLabel');
  const isEnd = ({ kind }: Syntax) => /^(?:Break|Yield)Statement$/.test(kind);
  const jumpsAbout = steps.some((step) => !isEnd(step) && /\b(?:break|continue|yield)\b/.test(step.text));
  if (!subject || jumpsAbout || labels.length > MAX_CASES) return undefined;
  machine.evaluate(subject, frame);
  const isExhaustive =
    node.kind === 'SwitchExpression' ||
    labels.some(({ text }) => text.startsWith('default')) ||
    /\bnull\s*,\s*default\b/.test(node.text);
  for (const label of labels) {
    const isTaken = (isExhaustive && label === labels.at(-1)) || machine.choose(subject, frame.originOf(node));
    if (isTaken === undefined) return undefined;
    if (!isTaken) continue;
    const rest = steps.slice(steps.indexOf(label)).filter((step) => !labels.includes(step));
    const end = rest.findIndex(isEnd);
    return end < 0 ? rest : rest.slice(0, rest[end]?.kind === 'YieldStatement' ? end + 1 : end);
  }
  return [];
}

// Works out Java expressions from the source alone. Nothing is compiled or run.
import { type Annotation, annotated, type Member } from './declarations.js';
import { enumConstant, isConstant } from './fields.js';
import { operation, unary } from './operators.js';
import type { Project } from './project.js';
import { execute, Frame, type Machine, Unreadable } from './statements.js';
import { childOf, childrenOf, errorIn, findIn, type Syntax, simpleName, textOfLiteral } from './syntax.js';
import {
  type Call,
  Closure,
  callBuiltIn,
  callLibrary,
  flattened,
  Instance,
  Model,
  Unknown,
  type Value,
} from './values.js';

/** Gives meaning to a static method or a constructor (`new`) of Spring's. `owner` is empty after a static import. */
export type Statics = (owner: string, call: Call) => Value | undefined;

const MAX_STEPS = 200_000;
const MAX_CALL_DEPTH = 20;
/** Other methods are followed only when they are handed a part of the configuration. */
const WORTH_FOLLOWING =
  /String|List|Set|Collection|Stream|Matcher|Customizer|AuthorizationManager|HttpMethod|[bB]oolean/;

export class Evaluator implements Machine {
  /** Above zero inside code that may run any number of times. */
  doubt = 0;
  readonly visited = new Set<Member>();
  private steps = 0;
  private depth = 0;

  constructor(
    private readonly project: Project,
    private readonly statics: Statics = () => undefined,
    /** Picks a way at a condition that is known only at run time. Undefined takes both, in doubt. */
    readonly choose: Machine['choose'] = () => undefined,
  ) {}

  /** The values of an annotation's element; none if it is absent. */
  element(annotation: Annotation, ...names: string[]): Value[] {
    const nodes = names.flatMap((name) => annotation.values.get(name) ?? []);
    this.steps = 0;
    return flattened(nodes.map((node) => this.evaluate(node, new Frame(annotation.owner))));
  }

  constant(field: Member): Value {
    return this.field(field, new Instance(field.owner));
  }

  evaluate(node: Syntax | undefined, frame: Frame): Value {
    if (!node) return new Unknown('');
    if (++this.steps > MAX_STEPS) throw new Unreadable(frame.originOf(node), 'this code takes too long to follow');
    const { kind, text, children } = node;
    const of = (index: number) => this.evaluate(children.at(index), frame);
    switch (kind) {
      case 'StringLiteral':
      case 'CharacterLiteral':
      case 'TextBlock':
        return textOfLiteral(node);
      case 'IntegerLiteral':
        return Number(text.replace(/[_lL]/g, ''));
      case 'BooleanLiteral':
        return text === 'true';
      case 'null':
        return null;
      case 'this':
      case 'super':
        return frame.self;
      case 'ParenthesizedExpression':
      case 'CastExpression':
        return of(-1);
      case 'ArrayCreationExpression':
        return childOf(node, 'ArrayInitializer') ? of(-1) : new Unknown(text);
      case 'ArrayInitializer':
      case 'ElementValueArrayInitializer':
        return flattened(children.map((child) => this.evaluate(child, frame)));
      case 'Identifier':
      case 'TypeName':
        return frame.get(text) ?? this.named(text, frame);
      case 'FieldAccess':
        return this.fieldAccess(node, frame);
      case 'UnaryExpression':
        return unary(children[0]?.text, of(-1)) ?? new Unknown(text);
      case 'BinaryExpression': {
        const operator = children[1]?.text;
        return operation(
          of(0),
          operator,
          operator === '&&' || operator === '||' ? this.inDoubt(() => of(-1)) : of(-1),
          text,
        );
      }
      case 'TernaryExpression':
        return this.ternary(node, frame);
      case 'SwitchExpression':
        execute(node, frame, this);
        return new Unknown(text);
      case 'AssignmentExpression':
        return this.assign(node, frame);
      case 'LambdaExpression':
        return this.lambda(node, frame);
      case 'MethodReference':
        return new Closure((args) => this.referenced(node, args, frame), node);
      case 'ObjectCreationExpression':
      case 'MethodInvocation':
        return this.invocation(node, frame);
      default:
        for (const child of children) this.inDoubt(() => execute(child, frame, this));
        return new Unknown(text);
    }
  }

  inDoubt<T>(work: () => T): T {
    this.doubt++;
    try {
      return work();
    } finally {
      this.doubt--;
    }
  }

  run(method: Member, self: Instance, args: readonly Value[]): Value {
    const broken = method.body && errorIn(method.body);
    if (broken) throw new Unreadable({ ...method.origin, line: broken.line }, 'this is not Java that can be read');
    this.visited.add(method);
    const frame = new Frame(method.owner, self);
    method.parameters.forEach(({ name, type }, at) => {
      frame.declare(
        name,
        type.endsWith('...') ? flattened(args.slice(at)) : at < args.length ? (args[at] as Value) : new Unknown(name),
      );
    });
    return this.body(method.body, frame);
  }

  /** What is known of an object that Spring injects. */
  injected(member: Member): Value {
    const { type, name, owner } = member;
    const setting = type === 'String' ? annotated(member, /^Value$/)?.values.get('value') : undefined;
    if (setting?.kind === 'StringLiteral') return new Unknown(name, textOfLiteral(setting));
    const known = this.project.type(type, owner);
    return known && this.project.subtypes(known).length === 0 ? new Instance(known) : new Unknown(name);
  }

  private body(node: Syntax | undefined, frame: Frame): Value {
    if (!node || this.depth >= MAX_CALL_DEPTH)
      throw new Unreadable(frame.owner.origin, 'its calls nest too deeply to follow');
    const { doubt } = this;
    this.depth++;
    try {
      const result = node.kind === 'Block' ? execute(node, frame, this)?.value : this.evaluate(node, frame);
      // An earlier `return` may have been taken.
      return result === undefined || this.doubt > doubt ? new Unknown(frame.owner.name) : result;
    } finally {
      this.depth--;
      this.doubt = doubt;
    }
  }

  private named(name: string, frame: Frame): Value {
    const [field] = this.project.visible('fields', frame.owner, name);
    if (field) return this.field(field, frame.self);
    const type = this.project.type(name, frame.owner);
    return type ? new Instance(type) : new Unknown(name);
  }

  private fieldAccess(node: Syntax, frame: Frame): Value {
    const name = node.children.at(-1)?.text ?? '';
    const target = this.evaluate(node.children[0], frame);
    const [field] = target instanceof Instance ? this.project.member('fields', target.type, name) : [];
    if (field && target instanceof Instance) return this.field(field, target);
    const type = this.project.type(node.text, frame.owner);
    return type ? new Instance(type) : new Unknown(node.text);
  }

  private field(field: Member, self: Instance): Value {
    const { name, body, owner } = field;
    if (body?.kind === 'EnumConstant') return enumConstant(field, this.argumentsOf(body, new Frame(owner)));
    const given = self.constant?.fields.get(name);
    if (given !== undefined) return given;
    if (!body || !isConstant(field) || this.depth >= MAX_CALL_DEPTH) return this.injected(field);
    return this.body(body, new Frame(owner, self));
  }

  private ternary(node: Syntax, frame: Frame): Value {
    const [test, , yes, no] = node.children;
    const known = this.evaluate(test, frame);
    const way = typeof known === 'boolean' ? known : test && this.choose(test, frame.originOf(node));
    if (way !== undefined) return this.evaluate(way ? yes : no, frame);
    this.inDoubt(() => [this.evaluate(yes, frame), this.evaluate(no, frame)]);
    return new Unknown(node.text);
  }

  private assign(node: Syntax, frame: Frame): Value {
    const [target, operator, source] = node.children;
    const value = this.evaluate(source, frame);
    // Methods that are not followed can reach a field.
    if (target?.kind !== 'Identifier' || (value instanceof Model && frame.get(target.text) === undefined)) {
      const holder = target?.kind === 'ArrayAccess' && this.evaluate(target.children[0], frame);
      for (const lost of [value, holder]) this.lose(lost, this.callAt(node, 'an assignment', [], frame));
      return value;
    }
    const result =
      operator?.text === '=' ? value : operation(this.evaluate(target, frame), operator?.text[0], value, node.text);
    const isKnown = this.doubt === 0 || result instanceof Model;
    frame.assign(target.text, isKnown ? result : new Unknown(target.text));
    return value;
  }

  private lambda(node: Syntax, outer: Frame): Closure {
    const names = node.children[0] ? findIn(node.children[0], ({ kind }) => kind === 'Definition') : [];
    return new Closure((args) => {
      const frame = new Frame(outer.owner, outer.self, outer);
      for (const [at, { text }] of names.entries()) frame.declare(text, args[at] ?? new Unknown(text));
      return this.body(node.children.at(-1), frame);
    }, node);
  }

  private referenced(node: Syntax, args: readonly Value[], frame: Frame): Value {
    const [holder] = node.children;
    const call = this.callAt(node, node.children.at(-1)?.text ?? '', args, frame);
    const target = this.evaluate(holder, frame);
    const [receiver, ...rest] = args;
    const isUnbound =
      receiver instanceof Model && target instanceof Unknown && /^[A-Z]/.test(simpleName(target.source));
    if (isUnbound && /Configurer|Config$|Spec$|Registry$/.test(target.source))
      return receiver.call({ ...call, args: rest });
    return this.dispatch(target, call, node);
  }

  private invocation(node: Syntax, frame: Frame): Value {
    if (node.kind === 'ObjectCreationExpression') return this.creation(node, frame);
    const nameNode = childOf(node, 'MethodName') ?? node;
    const [holder] = node.children;
    const target = holder === nameNode ? undefined : this.evaluate(holder, frame);
    const call = this.callAt(
      nameNode,
      nameNode.text,
      this.argumentsOf(node, frame),
      frame,
      childOf(node, 'ArgumentList'),
    );
    if (holder?.kind === 'super') {
      const inherited = this.project
        .member('methods', frame.owner, call.name)
        .filter(({ owner }) => owner !== frame.owner);
      return this.follow(inherited, frame.self, call) ?? this.statics('super', call) ?? this.unknownCall(call, node);
    }
    if (target !== undefined) return this.dispatch(target, call, node);
    const own = this.project.member('methods', frame.self.type, call.name);
    const methods = own.length > 0 ? own : this.project.visible('methods', frame.owner, call.name);
    const imported =
      frame.owner.unit.imports
        .find((line) => line.endsWith(`.${call.name}`))
        ?.split('.')
        .at(-2) ?? '';
    const result =
      this.follow(methods, frame.self, call) ?? this.statics(imported, call) ?? callLibrary(imported, call);
    return result ?? this.unknownCall(call, node);
  }

  private creation(node: Syntax, frame: Frame): Value {
    const written = childrenOf(node, /TypeName$|^GenericType$/)[0]?.text ?? '';
    const call = this.callAt(node, 'new', this.argumentsOf(node, frame), frame, childOf(node, 'ArgumentList'));
    const body = childOf(node, 'ClassBody');
    const type = this.project.type(written, frame.owner);
    if (!body && !type) return this.dispatch(new Unknown(written), call, node);
    const captured = body ? findIn(body, ({ kind }) => kind === 'Identifier').map(({ text }) => frame.get(text)) : [];
    for (const value of new Set(captured))
      if (value instanceof Model) value.escape({ ...call, name: `new ${written}` });
    const lost = this.unknownCall(call, node);
    return type && !body ? new Instance(type) : lost;
  }

  private dispatch(target: Value, call: Call, node: Syntax): Value {
    if (target instanceof Model) return target.call(call);
    if (target instanceof Closure) return target.run(call.args);
    let result: Value | undefined;
    if (target instanceof Instance) {
      const getter = /^get(.)(.*)/.exec(call.name);
      result = this.follow(this.project.member('methods', target.type, call.name), target, call);
      result ??= getter ? target.constant?.fields.get(`${getter[1]?.toLowerCase()}${getter[2]}`) : undefined;
    } else if (target instanceof Unknown) {
      const owner = simpleName(target.source);
      result = this.statics(owner, call) ?? callLibrary(owner, call);
    }
    result ??= callBuiltIn(target, call);
    if (result !== undefined) return result;
    if (!/^(?:size|isEmpty|contains|get|forEach|map|filter)$/.test(call.name)) this.lose(target, call);
    return this.unknownCall(call, node);
  }

  private follow(methods: readonly Member[], self: Instance, call: Call): Value | undefined {
    const fitting = methods.filter(({ parameters }) =>
      parameters.at(-1)?.type.endsWith('...')
        ? call.args.length >= parameters.length - 1
        : call.args.length === parameters.length &&
          call.args.every(
            (arg, at) =>
              !(arg instanceof Model) || (arg.passesAs?.test(simpleName(parameters[at]?.type ?? '')) ?? true),
          ),
    );
    const [method] = fitting;
    // Which of two overloads is meant depends on types that are not worked out.
    if (!method || fitting.filter(({ owner }) => owner === method.owner).length > 1) return undefined;
    const isNeeded =
      WORTH_FOLLOWING.test(method.type) ||
      /\.(?:anyRequest|\w+Matchers)\(/.test(method.body?.text ?? '') ||
      call.args.some((arg) => arg instanceof Model || Array.isArray(arg));
    if (!isNeeded) return this.injected({ ...method, name: `${method.name}()` });
    return method.body && this.run(method, self, call.args);
  }

  private unknownCall(call: Call, node: Syntax): Value {
    const isLogging = /^(?:trace|debug|info|warn|error|println|toString|requireNonNull|notNull)$/.test(call.name);
    if (!isLogging) for (const arg of call.args) this.lose(arg, call);
    return new Unknown(node.text);
  }

  /** Unread code may do anything with what it is given. */
  private lose(value: Value, call: Call): void {
    if (value instanceof Model) value.escape(call);
    if (value instanceof Closure) this.inDoubt(() => value.run([]));
    if (Array.isArray(value)) value.splice(0, value.length, new Unknown(`a list that ${call.name}() may change`));
  }

  private argumentsOf(node: Syntax, frame: Frame): Value[] {
    return childOf(node, 'ArgumentList')?.children.map((arg) => this.evaluate(arg, frame)) ?? [];
  }

  private callAt(node: Syntax, name: string, args: readonly Value[], frame: Frame, list?: Syntax): Call {
    return {
      name,
      args,
      origin: frame.originOf(node),
      source: list?.text.slice(1, -1) ?? '',
      isDoubtful: this.doubt > 0,
    };
  }
}

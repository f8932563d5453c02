// What an expression comes to once its policies, data and role hierarchy are written out.
import { createHash } from 'node:crypto';
import { fingerprint } from '../../core/resources.js';
import { isList, isMap, member, type Value } from '../../core/value.js';
import type { GatewaySettings } from '../../gateway/settings.js';
import { propertyOfGetter } from '../../policy/expressions/compile-navigation.js';
import { parse } from '../../policy/expressions/parser.js';
import { reachableFrom } from '../../policy/expressions/role-hierarchy.js';
import type { Node, NodeOf } from '../../policy/expressions/syntax.js';
import { Clues, type Slot } from './clues.js';

export interface Meaning {
  /** Two expressions of one form always agree, in whichever configuration each stands. */
  readonly form: string;
  readonly clues: Clues;
}

/** What a `#name` stands for. */
export type Bindings = ReadonlyMap<string, Term>;

export interface Term {
  readonly form: string;
  readonly constant?: Value | undefined;
  readonly slot?: Slot | undefined;
}

const CONSTANTS = new Map([
  ['permitAll', true],
  ['denyAll', false],
]);
const SIGN_IN = /^(?:is)?(anonymous|authenticated|rememberMe|fullyAuthenticated)$/i;
const HOLDS = /^has(?:Any)?(Role|Authority)$/;
const OBJECTS = /^(?:principal|authentication|request|query|header|cookie|form|body|filterObject|returnObject)$/;
const REQUEST_GETTERS = new Map([
  ['getHeader', 'header'],
  ['getParameter', 'query'],
]);

export const ALWAYS = 'true';

export function digest(parts: unknown): string {
  return createHash('sha256').update(fingerprint(parts)).digest('base64');
}

const tables = new WeakMap<object, Term>();

function constantTerm(constant: Value): Term {
  if (constant === true) return { form: ALWAYS, constant };
  if (typeof constant !== 'object' || constant === null) return { form: `${typeof constant} ${constant}`, constant };
  const term = tables.get(constant) ?? { form: digest(constant), constant };
  tables.set(constant, term);
  return term;
}

export class Meanings {
  private readonly policies = new Map<object, Meaning>();
  /** A policy that replaces a built-in reaches the built-in by its own name. */
  private readonly entered = new Set<object>();
  private readonly seniors = new Map<string, string[]>();
  private readonly data: Term;
  private readonly roles: string;
  /** Whatever may stand behind a function that is no policy. */
  readonly outside: string;

  constructor(
    private readonly settings: GatewaySettings,
    outside: unknown,
  ) {
    for (const [senior, juniors] of settings.roleHierarchy) {
      for (const junior of juniors) this.seniors.set(junior, [...(this.seniors.get(junior) ?? []), senior]);
    }
    const edges = [...this.seniors].flatMap(([junior, seniors]) => seniors.map((senior) => [senior, junior]));
    this.roles = digest([settings.rolePrefix, edges.sort()]);
    this.data = constantTerm(Object.fromEntries(settings.data.map(({ key, value }) => [key, value])));
    this.outside = digest([outside, this.roles]);
  }

  /** Throws for text that is no expression. */
  of(source: string, bindings: Bindings, clues: Clues): Term {
    return this.use(parse(source), bindings, clues);
  }

  /** For a part whose whole value counts, as opposed to one on the way to a member. */
  private use(node: Node, bindings: Bindings, clues: Clues): Term {
    const term = this.read(node, bindings, clues);
    if (term.slot) clues.reads(term.slot);
    if (term.constant !== undefined) clues.mentions(term.constant);
    return term;
  }

  private read(node: Node, bindings: Bindings, clues: Clues): Term {
    const use = (part: Node) => this.use(part, bindings, clues);
    switch (node.kind) {
      case 'literal':
        return node.isReal ? { ...constantTerm(node.value), form: `real ${node.value}` } : constantTerm(node.value);
      case 'variable':
        return bindings.get(node.name) ?? { form: `#${node.name}` };
      case 'name':
        if (node.name === 'data') return this.data;
        if (OBJECTS.test(node.name)) return { form: `${node.name} ${this.settings.rolePrefix}`, slot: [node.name] };
        return this.call(node.name, [], clues);
      case 'call':
        return this.call(node.name, node.args, clues, bindings);
      case 'list': {
        const items = node.items.map(use);
        const values = constantsOf(items);
        return { form: digest(['list', formsOf(items)]), constant: values };
      }
      case 'property':
      case 'index':
      case 'method':
        return this.navigate(node, bindings, clues);
      case 'comparison': {
        const [left, right] = [use(node.left), use(node.right)];
        if (left.slot && right.constant !== undefined) clues.reads(left.slot, right.constant);
        if (right.slot && left.constant !== undefined) clues.reads(right.slot, left.constant);
        const forms = formsOf([left, right]);
        return { form: digest([node.operator, /^[=!]=$/.test(node.operator) ? forms.sort() : forms]) };
      }
      default: {
        const { start: _start, end: _end, at: _at, ...shape } = node;
        const formOf = (part: unknown): unknown =>
          isList(part) ? part.map(formOf) : isMap(part) ? use(part as unknown as Node).form : part;
        return { form: digest(Object.entries(shape).map(([key, part]) => [key, formOf(part)])) };
      }
    }
  }

  private navigate(node: NodeOf<'property' | 'index' | 'method'>, bindings: Bindings, clues: Clues): Term {
    const target = this.read(node.target, bindings, clues);
    const written = node.kind === 'property' ? [] : node.kind === 'index' ? [node.key] : node.args;
    const args = written.map((arg) => this.use(arg, bindings, clues));
    const name = node.kind === 'index' ? 'get' : node.name;
    const form = digest([node.kind, node.safe, name, target.form, formsOf(args)]);
    const [first] = args;
    const getsByKey = /^(?:get|containsKey|getAttribute|getClaim(?:AsString)?|getHeader|getParameter)$/.test(name);
    const key = node.kind === 'property' ? name : getsByKey ? first?.constant : propertyOfGetter(name);

    if (typeof key === 'string' && target.slot) {
      const source = REQUEST_GETTERS.get(name);
      return { form, slot: [...(source ? [source] : target.slot), key] };
    }
    const found = typeof key === 'string' && node.kind !== 'method' ? member(target.constant, key) : undefined;
    if (found !== undefined) return constantTerm(found);
    if (target.slot) clues.reads(target.slot, first?.constant);
    if (target.constant !== undefined) clues.mentions(target.constant);
    return { form };
  }

  private call(name: string, written: readonly Node[], clues: Clues, bindings: Bindings = new Map()): Term {
    const args = written.map((arg) => this.use(arg, bindings, clues));
    const policy = this.settings.policies.find(
      (one) => (one.name === name || isGetterFor(name, one.name)) && one.parameters.length === args.length,
    );
    if (policy && !this.entered.has(policy)) {
      const body = this.bodyOf(policy);
      clues.add(body.clues);
      if (args.length === 0) return { form: body.form };
      return { form: digest([body.form, formsOf(args)]) };
    }
    return this.builtIn(name, args, clues);
  }

  private bodyOf(policy: GatewaySettings['policies'][number]): Meaning {
    const known = this.policies.get(policy);
    if (known) return known;
    const clues = new Clues();
    this.entered.add(policy);
    const parameters = new Map(policy.parameters.map((name, position) => [name, { form: `argument ${position}` }]));
    const meaning = { form: this.of(policy.body.value, parameters, clues).form, clues };
    this.entered.delete(policy);
    this.policies.set(policy, meaning);
    return meaning;
  }

  private builtIn(name: string, args: readonly Term[], clues: Clues): Term {
    if (CONSTANTS.has(name)) return { form: String(CONSTANTS.get(name)) };
    const state = SIGN_IN.exec(name)?.[1]?.toLowerCase();
    if (state) {
      clues.asksRememberMe ||= state === 'rememberme' || state === 'fullyauthenticated';
      return { form: state };
    }
    const names = constantsOf(args)?.flat();
    const kind = HOLDS.exec(name)?.[1];
    if (kind && names?.every((one): one is string => typeof one === 'string')) {
      const { rolePrefix } = this.settings;
      const wanted = names.map((one) => (kind === 'Role' && !one.startsWith(rolePrefix) ? rolePrefix + one : one));
      const holders = [...reachableFrom(wanted, this.seniors)];
      for (const holder of holders) clues.authorities.add(holder);
      return { form: digest(['holds', holders.sort()]) };
    }
    if (name === 'number') return { form: digest([name, formsOf(args)]), slot: args[0]?.slot };
    if (name === 'hasIpAddress') {
      clues.reads(['request', 'ip'], names);
      return { form: digest([name, formsOf(args)]) };
    }
    clues.hasOpenAuthority = true;
    if (name === 'hasPermission' && names) clues.authorities.add((names.length > 2 ? names.slice(1) : names).join(':'));
    for (const [junior, seniors] of this.seniors) for (const senior of seniors) clues.mentions({ [senior]: junior });
    return { form: digest([name, formsOf(args), kind ? this.roles : this.outside]) };
  }
}

function isGetterFor(name: string, policy: string): boolean {
  return SIGN_IN.test(name) && policy.toLowerCase() === `is${name.toLowerCase()}`;
}

const formsOf = (terms: readonly Term[]) => terms.map(({ form }) => form);

function constantsOf(terms: readonly Term[]): Value[] | undefined {
  const values = terms.flatMap(({ constant }) => (constant === undefined ? [] : [constant]));
  return values.length === terms.length ? values : undefined;
}

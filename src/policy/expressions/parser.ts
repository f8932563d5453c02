// Recursive descent over SpEL's grammar, from the loosest operator to the tightest.
import { MAX_DEPTH } from './limits.js';
import { type Arithmetic, Mistake, type Node, type Shape, type Traversal } from './syntax.js';
import { TokenStream } from './token-stream.js';

const RELATIONS = ['==', '!=', '<', '<=', '>', '>=', 'between', 'matches', 'instanceof'] as const;
const CONSTANTS = new Map(Object.entries({ true: true, false: false, null: null }));
const TRAVERSALS = new Map<string, Traversal>([
  ['?', 'all'],
  ['^', 'first'],
  ['$', 'last'],
  ['!', 'project'],
]);
const WITHOUT_JAVA = 'there is no Java here: use a literal, a policy or a plugin';

export function parse(source: string): Node {
  return new Parser(new TokenStream(source)).whole();
}

export function tooDeep(at: number): Mistake {
  return new Mistake(at, `the expression is nested deeper than ${MAX_DEPTH} levels`, 'move a part into `policies`');
}

class Parser {
  private depth = 0;

  constructor(private readonly tokens: TokenStream) {}

  whole(): Node {
    const node = this.expression();
    if (this.tokens.peek().kind === 'end') return node;
    const fix = this.tokens.sees(',') ? "for any of several authorities, write hasAnyAuthority('A', 'B')" : undefined;
    throw this.tokens.unexpected('an operator', fix);
  }

  private get here(): number {
    return this.tokens.peek().start;
  }

  private node(start: number, shape: Shape, at = start): Node {
    return Object.assign(shape, { start, end: this.tokens.last.end, at });
  }

  private nested(read: () => Node): Node {
    if (++this.depth > MAX_DEPTH) throw tooDeep(this.here);
    const node = read();
    this.depth--;
    return node;
  }

  private expression(): Node {
    return this.nested(() => {
      const start = this.here;
      const first = this.logic('or', '||', () => this.logic('and', '&&', () => this.relation()));
      if (this.tokens.accept('?:'))
        return this.node(start, { kind: 'elvis', value: first, fallback: this.expression() });
      if (!this.tokens.accept('?')) return first;
      const yes = this.expression();
      this.tokens.expect(':');
      return this.node(start, { kind: 'ternary', condition: first, yes, no: this.expression() });
    });
  }

  private logic(operator: 'and' | 'or', symbol: string, operand: () => Node): Node {
    const start = this.here;
    const first = operand();
    const operands = [first];
    while (this.tokens.accept(symbol)) operands.push(operand());
    return operands.length === 1 ? first : this.node(start, { kind: 'logic', operator, operands });
  }

  private relation(): Node {
    const start = this.here;
    const left = this.sum();
    const at = this.here;
    const operator = this.tokens.accept(...RELATIONS);
    if (!operator) return left;
    if (operator === 'instanceof') throw new Mistake(at, '`instanceof` is not supported', WITHOUT_JAVA);
    const right = this.sum();
    if (RELATIONS.some((next) => this.tokens.sees(next))) {
      throw new Mistake(this.here, 'comparisons do not chain', 'join them with `and`, or add parentheses');
    }
    return operator === 'matches'
      ? this.node(start, { kind: 'method', name: operator, target: left, args: [right], safe: false }, at)
      : this.node(start, { kind: 'comparison', operator, left, right }, at);
  }

  private sum(): Node {
    return this.leftToRight(['+', '-'], () => this.leftToRight(['*', '/', '%'], () => this.power()));
  }

  private leftToRight(operators: Arithmetic[], operand: () => Node): Node {
    const start = this.here;
    for (let left = operand(); ; ) {
      const operator = this.tokens.accept(...operators);
      if (!operator) return left;
      left = this.node(start, { kind: 'arithmetic', operator, left, right: operand() });
    }
  }

  private power(): Node {
    const start = this.here;
    const left = this.unary();
    if (!this.tokens.accept('^')) return left;
    return this.node(start, { kind: 'arithmetic', operator: '^', left, right: this.unary() });
  }

  private unary(): Node {
    const start = this.here;
    const operator = this.tokens.accept('!', '+', '-');
    if (!operator) return this.path();
    const operand = this.nested(() => this.unary());
    return this.node(start, operator === '!' ? { kind: 'not', operand } : { kind: 'sign', operator, operand });
  }

  private path(): Node {
    const start = this.here;
    for (let target = this.primary(); ; ) {
      const dot = this.tokens.accept('.', '?.');
      if (!dot && !this.tokens.sees('[')) return target;
      const at = this.here;
      target = this.node(start, this.navigation(target, dot), at);
    }
  }

  private navigation(target: Node, dot: '.' | '?.' | undefined): Shape {
    const safe = dot === '?.';
    if (dot !== '.' && this.tokens.sees('[')) return { kind: 'index', target, safe, key: this.enclosed('[', ']') };
    const mode = TRAVERSALS.get(this.tokens.peek().text);
    if (mode && this.tokens.sees('[', 1)) {
      this.tokens.take();
      return { kind: 'traversal', target, safe, mode, body: this.enclosed('[', ']') };
    }
    const name = this.tokens.word();
    if (!this.tokens.sees('(')) return { kind: 'property', target, safe, name };
    return { kind: 'method', target, safe, name, args: this.arguments() };
  }

  private primary(): Node {
    const token = this.tokens.peek();
    const { start, value = null, isReal } = token;
    if (this.tokens.sees('(')) return this.enclosed('(', ')');
    if (this.tokens.accept('{')) return this.node(start, this.collection());
    // Spring Security OAuth's `#oauth2.hasScope(...)` is a bean in all but spelling.
    const isOauth2 = this.tokens.peek(1).text === 'oauth2' && this.tokens.sees('.', 2);
    if (this.tokens.accept('#')) return this.node(start, isOauth2 ? this.beanCall() : this.variable());
    if (this.tokens.accept('@')) return this.node(start, this.beanCall());
    if (token.kind === 'word' && !['&&', '||'].includes(token.symbol ?? '')) return this.node(start, this.named());
    if (token.kind !== 'literal') throw this.tokens.unexpected('a value');
    this.tokens.take();
    return this.node(start, { kind: 'literal', value, isReal });
  }

  private named(): Shape {
    const { text: name, start } = this.tokens.take();
    const value = CONSTANTS.get(name.toLowerCase());
    if (value !== undefined) return { kind: 'literal', value };
    if (name.toLowerCase() === 'new' && this.tokens.peek().kind === 'word' && !this.tokens.peek().symbol) {
      throw new Mistake(start, '`new` is not supported', WITHOUT_JAVA);
    }
    if (!this.tokens.sees('(')) return { kind: 'name', name };
    if (name === 'T') throw new Mistake(start, '`T(...)` is not supported', WITHOUT_JAVA);
    return { kind: 'call', name, args: this.arguments() };
  }

  private variable(): Shape {
    const name = this.tokens.word();
    if (name !== 'root' || !this.tokens.accept('.')) return { kind: 'variable', name };
    const member = this.tokens.word();
    if (this.tokens.sees('(')) return { kind: 'call', name: member, args: this.arguments() };
    return { kind: 'name', name: member, ofRoot: true };
  }

  private beanCall(): Shape {
    const bean = this.tokens.word();
    if (!this.tokens.accept('.')) throw this.tokens.unexpected('`.`', 'a bean is called as @bean.method(...)');
    return { kind: 'call', name: `${bean}.${this.tokens.word()}`, args: this.arguments() };
  }

  private collection(): Shape {
    if (this.tokens.accept(':')) {
      this.tokens.expect('}');
      return { kind: 'map', keys: [], items: [] };
    }
    if (!this.tokens.sees(':', 1)) return { kind: 'list', items: this.sequence('}', () => this.expression()) };
    const keys: string[] = [];
    const items = this.sequence('}', () => {
      keys.push(this.tokens.peek().kind === 'literal' ? String(this.tokens.take().value) : this.tokens.word());
      this.tokens.expect(':');
      return this.expression();
    });
    return { kind: 'map', keys, items };
  }

  private arguments(): Node[] {
    this.tokens.expect('(');
    return this.sequence(')', () => this.expression());
  }

  private sequence(close: string, item: () => Node): Node[] {
    if (this.tokens.accept(close)) return [];
    const items = [item()];
    while (this.tokens.accept(',')) items.push(item());
    this.tokens.expect(close);
    return items;
  }

  private enclosed(open: string, close: string): Node {
    this.tokens.expect(open);
    const node = this.expression();
    this.tokens.expect(close);
    return node;
  }
}

import { foldCode } from '../case-fold.js';
import { caseless } from './characters.js';
import type { CharNode, CharTest, PositionTest, RepeatNode, Tree } from './tree.js';

/** A state of the automaton. All kinds share one class, so that the matcher's loop sees a single shape. */
export class Step {
  /** Where to go on. A fork prefers this to `other`. */
  next: Step = this;
  other: Step = this;
  chars: CharSet | undefined;
  anchor: PositionTest | undefined;
  look: { readonly program: Program; readonly negated: boolean } | undefined;
  /** For a mark, the bound of a variable that it records. */
  slot = -1;
  /** For a step that several others lead to, its number among those. Only there can work be repeated. */
  join = -1;
  entrances = 0;
  /** For a later fork of a count such as `x{1,255}`, the first one, which has more repetitions left. */
  roomier: Step | undefined;

  constructor(readonly kind: 'char' | 'fork' | 'anchor' | 'look' | 'mark' | 'accept') {}
}

/** A character test that remembers its answers for ASCII. */
class CharSet {
  private readonly ascii = new Int8Array(128);

  constructor(private readonly test: CharTest) {}

  /** -1 stands for the end of the text. */
  has(code: number): boolean {
    if (code < 0) return false;
    if (code >= 128) return this.test(code);
    this.ascii[code] ||= this.test(code) ? 1 : -1;
    return this.ascii[code] === 1;
  }
}

/** A tree compiled to an automaton. One that runs `backward` reads a text from right to left. */
export class Program {
  readonly start: Step;
  /** The variable at index i has the slots 2i and 2i + 1. */
  readonly variables: string[] = [];
  joins = 0;
  hasLookaround = false;
  private readonly sets = new Map<CharNode, CharSet>();

  constructor(
    tree: Tree,
    private readonly ignoreCase = false,
    readonly backward = false,
  ) {
    this.start = this.enter(this.compile(tree, new Step('accept')));
  }

  private compile(tree: Tree, next: Step): Step {
    switch (tree.kind) {
      case 'char':
        return this.step('char', next, { chars: this.setOf(tree) });
      case 'anchor':
        return this.step('anchor', next, { anchor: tree.test });
      case 'sequence':
        return (this.backward ? tree.items : tree.items.toReversed()).reduce(
          (to, item) => this.compile(item, to),
          next,
        );
      case 'choice':
        return tree.items
          .map((item) => this.compile(item, next))
          .reduceRight((later, first) => this.fork(new Step('fork'), first, later, false));
      case 'repeat':
        return this.repeat(tree, next);
      case 'look': {
        this.hasLookaround = true;
        // Run against its direction from everywhere, the body ends at just the offsets where the look holds.
        const program = new Program(tree.item, this.ignoreCase, !tree.behind);
        return this.step('look', next, { look: { program, negated: tree.negated } });
      }
      case 'variable': {
        const slot = 2 * (this.variables.push(tree.name) - 1);
        return this.step('mark', this.compile(tree.item, this.step('mark', next, { slot: slot + 1 })), { slot });
      }
    }
  }

  private repeat({ item, min, max, lazy }: RepeatNode, next: Step): Step {
    let first = next;
    if (max === Infinity) {
      first = new Step('fork');
      this.fork(first, this.compile(item, first), next, lazy);
    } else {
      const forks: Step[] = [];
      for (let count = min; count < max; count++) {
        first = this.fork(new Step('fork'), this.compile(item, first), next, lazy);
        forks.push(first);
      }
      if (item.kind === 'char') for (const later of forks.slice(0, -1)) later.roomier = this.enter(first);
    }
    for (let count = 0; count < min; count++) first = this.compile(item, first);
    return first;
  }

  private step(kind: Step['kind'], next: Step, details: Partial<Step>): Step {
    return Object.assign(new Step(kind), details, { next: this.enter(next) });
  }

  private fork(step: Step, first: Step, second: Step, swapped: boolean): Step {
    step.next = this.enter(swapped ? second : first);
    step.other = this.enter(swapped ? first : second);
    return step;
  }

  private enter(step: Step): Step {
    if (++step.entrances === 2) step.join = this.joins++;
    return step;
  }

  private setOf(node: CharNode): CharSet {
    const set = this.sets.get(node) ?? new CharSet(this.ignoreCase ? inAnyCase(node) : node.test);
    this.sets.set(node, set);
    return set;
  }
}

function inAnyCase({ test, literal }: CharNode): CharTest {
  if (literal === undefined) return caseless(test, true);
  const folded = foldCode(literal);
  return (code) => foldCode(code) === folded;
}

// Applies guards to one JSON body. Every path and expression sees the body as it came, so their order does not matter.
import { after, type Eventually } from '../../core/eventually.js';
import type { Value } from '../../core/value.js';
import { holds, scopeWith, testEach } from './condition.js';
import { Cover } from './cover.js';
import type { Duty } from './duties.js';
import type { Filter, Guard, Mask } from './guards.js';
import { type JsonDocument, type Node, ROOT } from './json/document.js';
import { Edits } from './json/edits.js';
import { atAnyDepth } from './json/path.js';
import { type OnMatch, select } from './json/select.js';
import { Values } from './json/values.js';
import { Pace, reserve, type Workspace } from './workspace.js';

const NULL = new Cover(null);
/** What a node takes on the tape, among the edits and in `found`. */
const BYTES_PER_NODE = 24;
/** The text, and the result while it is written. */
const COPIES = 2;

type Test = (subject: Value) => Eventually<boolean>;

export class Inspection {
  private readonly values: Values;
  private readonly edits: Edits<Cover>;
  private readonly pace: Pace;
  /** What the current guard is to judge, in pairs: a node, and the node around it. */
  private found: Int32Array;
  private foundCount = 0;
  private charged = 0;
  private isChanged = false;

  /**
   * Takes working memory until `close`. An error or a redirect has a shape of its own, so in such a body a path matches
   * at any depth, and finding nothing is usual.
   */
  constructor(
    private readonly document: JsonDocument,
    private readonly workspace: Workspace,
    private readonly hasOwnShape = false,
  ) {
    this.charge(document.bytes.length * COPIES + document.nodeCount * BYTES_PER_NODE);
    this.values = new Values(document, (bytes) => this.charge(bytes));
    this.edits = new Edits(document);
    this.pace = new Pace(workspace);
    this.found = new Int32Array(2 * document.nodeCount);
  }

  close(): void {
    this.workspace.account.giveBack(this.charged);
  }

  allows(duty: Duty<Guard>): Eventually<boolean> {
    return this.testOf(duty)?.(null) ?? false;
  }

  /** How many elements a filter would judge. Undefined if its path finds what is neither a collection nor null. */
  countElements({ path }: Filter): number | undefined {
    let count = 0;
    let hasSingle = false;
    select(this.document, path, (node) => {
      this.document.forEachChild(node, () => count++);
      hasSingle ||= this.isSingle(node);
    });
    return hasSingle ? undefined : count;
  }

  /** True if it drops anything. */
  filter(duty: Duty<Filter>): Promise<boolean> {
    const { document, values, edits } = this;
    this.find(duty.guard, (collection) => {
      if (this.isSingle(collection)) this.note(collection, collection);
      else document.forEachChild(collection, (child) => this.note(child, collection));
    });
    return this.judge(
      duty,
      (keeps, node, collection) =>
        document.isObject(collection) ? this.keepsEntry(keeps, node) : keeps(values.of(node)),
      (node, collection) => (node === collection ? edits.replace(node, NULL) : edits.remove(node)),
    );
  }

  /** True if it hides anything. */
  mask(duty: Duty<Mask>): Promise<boolean> {
    const { values, edits } = this;
    const { cover } = duty.guard;
    this.find(duty.guard, (field, holder) => this.note(field, holder));
    // The fields of one object share a verdict, which may have been costly.
    let last: { readonly holder: Node; readonly verdict: Eventually<boolean> } | undefined;
    return this.judge(
      duty,
      (shows, _field, holder) => {
        if (last?.holder !== holder) last = { holder, verdict: shows(values.of(holder)) };
        return last.verdict;
      },
      (field) => (cover ? edits.replace(field, cover.over(edits.replacementOf(field))) : edits.remove(field)),
    );
  }

  /** Undefined when masks would make the body several times as long as the limit. */
  result(): Buffer | undefined {
    return this.isChanged ? this.edits.write(4 * this.workspace.maxBytes) : this.document.bytes;
  }

  private find({ path, matches, misses }: Filter, onMatch: OnMatch): void {
    let isFound = false;
    this.foundCount = 0;
    select(this.document, this.hasOwnShape ? atAnyDepth(path) : path, (node, holder) => {
      isFound = true;
      if (!this.edits.isRemoved(node)) onMatch(node, holder);
    });
    if (!this.hasOwnShape) (isFound ? matches : misses).add();
  }

  private note(node: Node, around: Node): void {
    // Under a path such as `$..*`, a value is both an element and a collection of one.
    if (2 * this.foundCount === this.found.length) {
      this.charge(this.found.byteLength);
      const longer = new Int32Array(2 * this.found.length);
      longer.set(this.found);
      this.found = longer;
    }
    this.found[2 * this.foundCount] = node;
    this.found[2 * this.foundCount++ + 1] = around;
  }

  /** Hides each of the nodes found that does not pass. True if there is one. */
  private async judge(
    duty: Duty<Guard>,
    passes: (test: Test, node: Node, around: Node) => Eventually<boolean>,
    hide: (node: Node, around: Node) => void,
  ): Promise<boolean> {
    const { found, pace } = this;
    const test = this.testOf(duty);
    let hasHidden = false;
    await testEach(
      { count: this.foundCount, pace, condition: duty.condition },
      (i) => test !== undefined && passes(test, found[2 * i] as Node, found[2 * i + 1] as Node),
      (i) => {
        hasHidden = true;
        hide(found[2 * i] as Node, found[2 * i + 1] as Node);
      },
    );
    this.isChanged ||= hasHidden;
    return hasHidden;
  }

  /**
   * An entry is presented as in Spring. An expression that reads neither `key` nor `value` was written for a list, and
   * one such as `filterObject != 'ADMIN'` holds for any entry. To PHP `{"0":"ADMIN"}` is a list, so the value is judged too.
   */
  private keepsEntry(keeps: Test, member: Node): Eventually<boolean> {
    const { document, values } = this;
    let isRead = false;
    const entry = {
      get key() {
        isRead = true;
        return document.string(member - 1);
      },
      get value() {
        isRead = true;
        return values.of(member);
      },
    };
    return after(keeps(entry), (isKept) => isKept && (isRead || keeps(values.of(member))));
  }

  /** Undefined if it holds for nothing. */
  private testOf({ condition, scope }: Duty<Guard>): Test | undefined {
    if (!condition) return undefined;
    const returnObject = condition.inputs.has('returnObject') ? this.values.of(ROOT) : null;
    return (subject) => holds(condition, scopeWith(scope, subject, returnObject));
  }

  private charge(bytes: number): void {
    reserve(this.workspace, bytes);
    this.charged += bytes;
  }

  private isSingle(node: Node): boolean {
    return !this.document.isContainer(node) && this.document.source(node) !== 'null';
  }
}

// Applies guards to one JSON body. Every path and expression sees the body as it came, so their order does not matter.
import type { Eventually } from '../../core/eventually.js';
import type { Value } from '../../core/value.js';
import { type Account, TOO_BUSY_TO_INSPECT } from '../../http/memory-budget.js';
import { Refused } from '../../http/refusal.js';
import { failing, holds, scopeWith } from './condition.js';
import { Cover } from './cover.js';
import type { Duty } from './duties.js';
import type { Filter, Guard, GuardOutcome, Mask } from './guards.js';
import { type JsonDocument, type Node, ROOT } from './json/document.js';
import { Edits } from './json/edits.js';
import { atAnyDepth } from './json/path.js';
import { type OnMatch, select } from './json/select.js';
import { Values } from './json/values.js';

/** What guards are lent for one exchange. */
export interface Workspace {
  readonly account: Account;
  /** The largest body that they may read. */
  readonly maxBytes: number;
  isAbandoned(): boolean;
  report(outcome: GuardOutcome): void;
}

export function reserve({ account }: Workspace, bytes: number): void {
  if (bytes > 0 && !account.take(bytes)) throw new Refused(TOO_BUSY_TO_INSPECT, 'limits.inspectedTotal is used up');
}

const NULL = new Cover(null);
/** About what a node takes on the tape, among the edits and as a value. */
const BYTES_PER_NODE = 64;

export class Inspection {
  private readonly values: Values;
  private readonly edits: Edits<Cover>;
  private isChanged = false;
  private hasWaited = false;

  /** An error answer has a shape of its own, so there a path matches at any depth, and finding nothing is usual. */
  constructor(
    private readonly document: JsonDocument,
    private readonly workspace: Workspace,
    private readonly isError = false,
  ) {
    this.values = new Values(document);
    this.edits = new Edits(document);
  }

  allows(duty: Duty<Guard>): Eventually<boolean> {
    return this.tester(duty, () => null)(ROOT);
  }

  /** How many elements a filter would judge. Undefined if its path finds what is neither a collection nor null. */
  countElements({ path }: Filter): number | undefined {
    let count = 0;
    let hasSingle = false;
    select(this.document, path, (node) => {
      count += this.document.children(node).length;
      hasSingle ||= this.isSingle(node);
    });
    return hasSingle ? undefined : count;
  }

  /** True if it drops anything. */
  async filter(duty: Duty<Filter>): Promise<boolean> {
    const { document, values, edits } = this;
    const elements: Node[] = [];
    const entries: Node[] = [];
    const singles: Node[] = [];
    this.find(duty.guard, (node) => {
      if (this.isSingle(node)) singles.push(node);
      const into = document.isObject(node) ? entries : elements;
      for (const child of document.children(node)) into.push(child);
    });
    const keepsValue = this.tester(duty, (node) => values.of(node));
    const keepsEntry = this.tester(duty, (node) => values.entryOf(node));
    const dropped = (await failing(elements, keepsValue)).concat(await failing(entries, keepsEntry));
    for (const node of dropped) edits.remove(node);
    const blanked = await failing(singles, keepsValue);
    for (const node of blanked) edits.replace(node, NULL);
    return this.noteChanges(dropped.length + blanked.length);
  }

  /** True if it hides anything. */
  async mask(duty: Duty<Mask>): Promise<boolean> {
    const { edits } = this;
    const { cover } = duty.guard;
    const shows = this.tester(duty, (holder) => this.values.of(holder));
    const fields: Node[] = [];
    const holders: Node[] = [];
    this.find(duty.guard, (node, holder) => {
      fields.push(node);
      holders.push(holder);
    });
    // The fields of one object share a verdict, which may have been costly.
    let last: { readonly holder: Node; readonly verdict: Eventually<boolean> } | undefined;
    const hidden = await failing(fields, (_field, index) => {
      const holder = holders[index] as Node;
      if (last?.holder !== holder) last = { holder, verdict: shows(holder) };
      return last.verdict;
    });
    for (const node of hidden) {
      if (cover) edits.replace(node, cover.over(edits.replacementOf(node)));
      else edits.remove(node);
    }
    return this.noteChanges(hidden.length);
  }

  /** Undefined when masks would make the body several times as long as the limit. */
  result(): Buffer | undefined {
    const { bytes } = this.document;
    if (!this.isChanged) return bytes;
    const result = this.edits.write(4 * this.workspace.maxBytes);
    if (result) reserve(this.workspace, result.length - bytes.length);
    return result;
  }

  private find({ path, matches, misses }: Filter, onMatch: OnMatch): void {
    let isFound = false;
    select(this.document, this.isError ? atAnyDepth(path) : path, (node, holder) => {
      isFound = true;
      if (!this.edits.isRemoved(node)) onMatch(node, holder);
    });
    if (!this.isError) (isFound ? matches : misses).add();
  }

  private tester({ condition, scope }: Duty<Guard>, subjectOf: (node: Node) => Value) {
    if (!condition) return (): Eventually<boolean> => false;
    if (condition.isAsync) this.prepareToWait();
    const returnObject = condition.inputs.has('returnObject') ? this.values.of(ROOT) : null;
    return (node: Node): Eventually<boolean> => {
      if (condition.isAsync && this.workspace.isAbandoned()) return false;
      return holds(condition, scopeWith(scope, subjectOf(node), returnObject));
    };
  }

  /** Without a wait, one body is worked on at a time. With one, the working memory of many can add up. */
  private prepareToWait(): void {
    const { nodeCount, text } = this.document;
    if (!this.hasWaited) reserve(this.workspace, text.length + nodeCount * BYTES_PER_NODE);
    this.hasWaited = true;
  }

  private isSingle(node: Node): boolean {
    return !this.document.isContainer(node) && this.document.source(node) !== 'null';
  }

  private noteChanges(count: number): boolean {
    this.isChanged ||= count > 0;
    return count > 0;
  }
}

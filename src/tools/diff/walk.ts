// Finds one path for each set of patterns that can match together, wherever the two configurations differ.
// It reads all patterns at once, a segment at a time, and turns back as soon as both sides have the same ones left.
import { foldCase } from '../../policy/patterns/case-fold.js';
import type { Pattern } from '../../policy/patterns/pattern.js';
import type { Segment } from '../../policy/patterns/segment.js';
import { ANYTHING, type Items, itemsOf } from '../../policy/patterns/wildcard-lists.js';
import { isIntricate, respellings, textsFor, wordsOf } from './segments.js';

/** One pattern of a rule or a route. */
export interface Entry {
  readonly pattern: Pattern;
  readonly methods?: ReadonlySet<string> | undefined;
  readonly hosts: readonly string[] | undefined;
  /** Equal for entries that treat every request alike. */
  readonly key: string;
}

/** The old rules, the new rules, the old routes and the new routes. */
type Tables = readonly [Entry[], Entry[], Entry[], Entry[]];

export interface Stop {
  /** Empty for the root. */
  readonly path: string;
  /** Those that may match it, with or without a final slash. */
  readonly entries: readonly Entry[];
  /** A pattern for which the next segment could only be sampled. */
  readonly sampled: Pattern | undefined;
}

/** An entry that has matched so far. */
interface Thread {
  readonly entry: Entry;
  readonly table: number;
  readonly order: number;
  readonly items: Items<Segment>;
  readonly at: number;
  readonly exact: boolean;
}

/** In steps of one thread: some seconds. Many patterns with `**` in the middle combine without end. */
const MOST_WORK = 4_000_000;
const WORK_PER_STOP = 15;

/** Shorter paths come first. Gives true if it got to the end. */
export async function walk(tables: Tables, visit: (stop: Stop) => Promise<void>): Promise<boolean> {
  let order = 0;
  const start = tables.flatMap((entries, table) =>
    entries.map((entry) => ({ entry, table, order: order++, items: itemsOf(entry.pattern), at: 0, exact: true })),
  );
  const queue = [{ path: '', threads: settled(start) }].filter(({ threads }) => differ(threads));
  const seen = new Set<string>();
  let work = 0;
  for (const { path, threads } of queue) {
    const fork = new Fork(threads);
    const ending = threads.filter(({ items, at }) => at >= items.length - 1).map(({ entry }) => entry);
    await visit({ path, entries: ending, sampled: fork.sampled() });
    for (const text of work > MOST_WORK ? [] : fork.texts()) {
      const next = fork.after(text);
      work += fork.open.length + next.length;
      if (work > MOST_WORK) break;
      const state = differ(next) && next.map(({ order, at, exact }) => `${order}${exact ? '=' : '~'}${at}`).join();
      if (!state || seen.has(state)) continue;
      seen.add(state);
      queue.push({ path: `${path}/${text}`, threads: next });
      work += WORK_PER_STOP;
    }
  }
  return work <= MOST_WORK;
}

/** The threads at one place, by what they take next. */
class Fork {
  readonly open: Thread[] = [];
  private readonly wildcards = new Map<string, Segment>();
  private readonly fixed = new Map<string, { readonly words: Set<string>; readonly threads: Set<Thread> }>();

  constructor(threads: readonly Thread[]) {
    for (const thread of threads) {
      const item = thread.items[thread.at];
      if (item === undefined) continue;
      const words = item === ANYTHING ? undefined : wordsOf(item);
      if (!words) this.open.push(thread);
      if (!words && item !== ANYTHING) this.wildcards.set(item.text, item);
      for (const word of words?.filter(Boolean) ?? []) {
        const filed = this.fixed.get(foldCase(word)) ?? { words: new Set(), threads: new Set() };
        this.fixed.set(foldCase(word), filed);
        filed.words.add(word);
        filed.threads.add(thread);
      }
    }
  }

  texts(): string[] {
    const wildcards = [...this.wildcards.values()];
    const picky = wildcards.filter(({ outlines }) => outlines.join() !== '/');
    const spellings = [...this.fixed].map(([folded, { words }]) => {
      const all = [...words].flatMap((word) => respellings(word, words.size > 1 ? 2 : 1));
      // Any one wrong spelling stands for the rest, unless a wildcard minds which letters are wrong.
      if (picky.some((segment) => segment.nearlyMatches(folded, folded))) return all.flatMap((one) => respellings(one));
      return all.find((spelling) => !words.has(spelling)) ?? [];
    });
    const words = [...this.fixed.values()].flatMap(({ words }) => [...words]);
    return [...new Set([...textsFor(wildcards, (folded) => this.fixed.has(folded)), ...words, ...spellings.flat()])];
  }

  sampled(): Pattern | undefined {
    const fitsAWord = (segment: Segment) =>
      [...this.fixed].some(([word, { threads }]) => segment.nearlyMatches(word, word) && differ(settled([...threads])));
    const doubtful = [...this.wildcards.values()].find(
      (segment) => isIntricate(segment) && (differ(this.open) || fitsAWord(segment)),
    );
    return doubtful && this.open.find(({ items, at }) => items[at] === doubtful)?.entry.pattern;
  }

  after(text: string): Thread[] {
    const folded = foldCase(text);
    const next: Thread[] = [];
    for (const thread of [...this.open, ...(this.fixed.get(folded)?.threads ?? [])]) {
      const item = thread.items[thread.at];
      if (item === ANYTHING) next.push(thread);
      else if (item?.nearlyMatches(text, folded)) {
        next.push({ ...thread, at: thread.at + 1, exact: thread.exact && item.matches(text) });
      }
    }
    return settled(next);
  }
}

/** In table order, with each `**` also taken as nothing, and without what can no longer matter. */
function settled(threads: Thread[]): Thread[] {
  for (const thread of threads)
    if (thread.items[thread.at] === ANYTHING) threads.push({ ...thread, at: thread.at + 1 });
  threads.sort((a, b) => a.order - b.order || b.at - a.at || Number(b.exact) - Number(a.exact));
  const kept: Thread[] = [];
  let closedTable = -1;
  let closedEntry = -1;
  for (const thread of threads) {
    const { entry, table, order, items, at, exact } = thread;
    const last = kept.at(-1);
    if (table === closedTable || order === closedEntry || (last?.order === order && last.at === at)) continue;
    kept.push(thread);
    if (!exact || items[at] !== ANYTHING) continue;
    // This `**` can take whatever the earlier parts of its pattern could; a final one, whatever later entries could.
    closedEntry = order;
    if (at === items.length - 1 && !entry.methods && !entry.hosts) closedTable = table;
  }
  return kept;
}

function differ(threads: readonly Thread[]): boolean {
  const keys: string[][] = [[], [], [], []];
  for (const { table, entry } of threads) keys[table]?.push(entry.key);
  const unlike = (a: string[] = [], b: string[] = []) => a.length !== b.length || a.some((key, at) => key !== b[at]);
  return unlike(keys[0], keys[1]) || unlike(keys[2], keys[3]);
}

// The paths of a log, with ids folded into variables.
import { foldCase } from '../../policy/patterns/case-fold.js';
import { type Authorities, Evidence } from './evidence.js';

const IDS = [
  /^-?\d[\d.:,_+TZ-]*(?:\.[a-z]\w{0,4})?$/i, // numbers, dates, and files named by them
  /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/i,
  /^(?=[a-f]*\d)[\da-f]{8,}(?:\.\w+)?$/i,
  /(?:^|[._-])(?=(?:[a-z]*\d){3})[a-z\d]{12,}(?:$|[._-])/i, // tokens, and the hashes in names of assets
  /^[a-z]{1,12}[_-]\d{3,}$/i,
  /^[^@]+@[^@]+\.[^@]+$/,
];
const LONGEST_WORD = 64;
/** What a pattern or the configuration would read as syntax, what screening refuses, and what cannot be seen. */
const NOT_A_WORD = /[*?{},;%\\\p{C}\u2028\u2029]|^[\s:]|\s$|^\.{0,2}$|ENC\(/u;

const DEEPEST = 16;
const MOST_SPELLINGS = 3;
const MOST_CHILDREN = 1000;
/** Nodes and pieces of evidence together. */
const CAPACITY = 40_000;
/** So many siblings that serve the same callers are values and not names. Fewer will do if each is rarely asked for. */
const MANY = 100;
const MANY_RARE = 20;
const RARE = 2;

export class PathNode {
  /** By folded text, so that a near match never meets a rule of its own. */
  readonly words = new Map<string, PathNode>();
  variable: PathNode | undefined;
  readonly byMethod = new Map<string, Evidence>();
  /** The ways in which paths that stop here end: with nothing, or a slash. */
  readonly endings: string[] = [];
  readonly spellings: string[] = [];
  /** The audiences whose words have turned out to be values. */
  readonly folded: string[] = [];
  /** How often a word came that it did not have, and the count at which to try folding. */
  newWords = 0;
  foldAt = 2 * MANY;

  /** Parents come before their children. */
  subtree(): PathNode[] {
    const nodes: PathNode[] = [this];
    for (const { words, variable } of nodes) {
      for (const child of words.values()) nodes.push(child);
      if (variable) nodes.push(variable);
    }
    return nodes;
  }
}

export class PathTree {
  readonly root = new PathNode();
  private size = 0;
  private turnedAway = 0;

  constructor(private readonly authorities: Authorities) {}

  /** Undefined for a path that no pattern can name, or that there is no room for. */
  evidenceFor(path: string, method: string): Evidence | undefined {
    const [start, ...segments] = path.split('/');
    const ending = segments.at(-1) === '' ? '/' : '';
    if (ending) segments.pop();
    if (start !== '' || path === '' || segments.length > DEEPEST) return undefined;
    if (this.size + DEEPEST >= CAPACITY && this.turnedAway++ % CAPACITY === 0) this.fold();

    let node: PathNode | undefined = this.root;
    for (const segment of segments) node = node && this.childOf(node, segment);
    if (!node || (this.size >= CAPACITY && !node.byMethod.has(method))) return undefined;
    if (!node.endings.includes(ending)) node.endings.push(ending);
    const known = node.byMethod.get(method);
    if (known) return known;
    const evidence = new Evidence();
    node.byMethod.set(method, evidence);
    this.size++;
    return evidence;
  }

  /** `isFinal`: the log has ended, so that a word which is rare now stays rare. */
  fold(isFinal = false): void {
    const nodes = [this.root];
    this.size = 0;
    for (const node of nodes) {
      this.foldWordsOf(node, isFinal);
      this.size += 1 + node.byMethod.size;
      nodes.push(...node.words.values(), ...(node.variable ? [node.variable] : []));
    }
    // Where folding has freed little, the next try waits, so that a full tree stays quick.
    if (this.size < 0.9 * CAPACITY) this.turnedAway = 0;
  }

  private childOf(node: PathNode, segment: string): PathNode | undefined {
    const folded = foldCase(segment);
    const known = node.words.get(folded);
    if (known?.spellings.includes(segment)) return known;
    if (!known && isId(segment)) {
      node.variable ??= this.newNode();
      return node.variable;
    }
    if (NOT_A_WORD.test(segment)) return undefined;
    if (!known && ++node.newWords >= node.foldAt) {
      this.foldWordsOf(node, false);
      // Folding reads all that lies below, so the more there is, the longer the next try waits.
      node.foldAt = node.newWords + Math.max(MANY, node.subtree().length - node.words.size);
    }
    const child = known ?? (node.words.size < MOST_CHILDREN ? this.newNode() : undefined);
    // A slice of a string would keep the whole of it alive.
    const word = Buffer.from(segment).toString();
    if (!child || !addSpelling(child, word)) return undefined;
    node.words.set(foldCase(word), child);
    return child;
  }

  private newNode(): PathNode | undefined {
    if (this.size >= CAPACITY) return undefined;
    this.size++;
    return new PathNode();
  }

  /** A word whose callers differ from those of its siblings stays, so that it does not get their rule. */
  private foldWordsOf(node: PathNode, isFinal: boolean): void {
    if (node.words.size < MANY_RARE && node.folded.length === 0) return;
    const many = node.words.size < MOST_CHILDREN ? MANY : MANY_RARE;
    const alike = new Map<string, { word: string; child: PathNode; requests: number }[]>();
    for (const [word, child] of node.words) {
      const { audience, requests } = summaryOf(child);
      const siblings = alike.get(audience) ?? [];
      siblings.push({ word, child, requests });
      alike.set(audience, siblings);
    }
    for (const [audience, siblings] of [...alike].sort(([, a], [, b]) => b.length - a.length)) {
      const rare = siblings.filter(({ requests }) => requests <= RARE);
      const areMany = siblings.length >= many || node.folded.includes(audience);
      const areRare = isFinal && node !== this.root && rare.length >= Math.max(MANY_RARE, 0.8 * siblings.length);
      if (!areMany && !areRare) continue;
      const present = node.variable && summaryOf(node.variable).audience;
      if (audience && present && (present === PUBLIC) !== (audience === PUBLIC)) continue;
      if (!node.folded.includes(audience)) node.folded.push(audience);
      for (const { word, child } of areMany ? siblings : rare) {
        node.words.delete(word);
        // Many paths that were only ever refused are a scanner's.
        if (audience) node.variable = this.merged(node.variable ?? new PathNode(), child);
      }
    }
  }

  private merged(into: PathNode, from: PathNode): PathNode {
    for (const ending of from.endings) if (!into.endings.includes(ending)) into.endings.push(ending);
    for (const [method, evidence] of from.byMethod) {
      if (into.byMethod.has(method)) into.byMethod.get(method)?.absorb(evidence, this.authorities);
      else into.byMethod.set(method, evidence);
    }
    for (const [word, child] of from.words) {
      const known = into.words.get(word);
      for (const spelling of child.spellings)
        if (known && !known.spellings.includes(spelling)) addSpelling(known, spelling);
      into.words.set(word, known ? this.merged(known, child) : child);
    }
    if (from.variable) into.variable = into.variable ? this.merged(into.variable, from.variable) : from.variable;
    return into;
  }
}

const PUBLIC = 'public';

function addSpelling({ spellings }: PathNode, word: string): boolean {
  // In a list of words, a colon would start a regular expression.
  return spellings.length < (word.includes(':') ? 1 : MOST_SPELLINGS) && spellings.push(word) > 0;
}

function isId(segment: string): boolean {
  return segment.length > LONGEST_WORD || (/[\d@]/.test(segment) && IDS.some((id) => id.test(segment)));
}

/** `audience` is empty where nobody was served. */
function summaryOf(top: PathNode): { audience: string; requests: number } {
  const needs = new Set<string>();
  let requests = 0;
  for (const node of top.subtree()) {
    for (const evidence of node.byMethod.values()) {
      requests += evidence.served;
      if (evidence.anonymous > 0) needs.add(PUBLIC);
      else if (evidence.signedIn > 0) needs.add(JSON.stringify(evidence.hasBareUser ? [] : evidence.needed));
    }
  }
  return { audience: needs.has(PUBLIC) ? PUBLIC : [...needs].sort().join(), requests };
}

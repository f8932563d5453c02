// Lezer's tree of a Java file, without comments and punctuation.
import { parser } from '@lezer/java';
import type { Source } from '../sources.js';

export interface Syntax {
  readonly kind: string;
  readonly text: string;
  readonly line: number;
  readonly children: readonly Syntax[];
}

export const SYNTAX_ERROR = '⚠';
const NOISE = /^(?:[(){}[\].,;:]|LineComment|BlockComment)$/;
/** Lezer flattens a tree past 2,500 levels. Each call of a chain is one. */
const MAX_DEPTH = 2400;

const NOT_CODE = /\/\/.*|\/\*[\s\S]*?\*\/|"""(?:\\[\s\S]|[^\\])*?"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;
/** Comments and literals come first, to be left as they are. */
const CLOSING_TYPES = new RegExp(String.raw`${NOT_CODE.source}|(?<=[\w?\]])(>{2,})(?!\s*[\d=>])`, 'g');
const PARENTHESES = [1, 2, 3, 4, 5].reduce((inner) => String.raw`\((?:[^()]|${inner})*\)`, String.raw`\([^()]*\)`);
const CASE_LABEL = new RegExp(String.raw`(?<=\bcase\s)(?:[^():;{}-]|-(?!>)|${PARENTHESES})+`, 'g');
const RECORD_PATTERN = new RegExp(String.raw`(\binstanceof\s+[\w.]+\s*(?:<[^()]*>\s*)?)(${PARENTHESES})`, 'g');
const MODULE_WORDS = /\b(?:to|with|uses|opens|exports|requires|provides|transitive)\b/g;

export function parseJava(source: Source): Syntax {
  // The grammar reads the end of `Map<A, List<B>>` as a shift.
  const text = source.text.replace(CLOSING_TYPES, (whole, closing?: string) =>
    closing ? [...closing].join(' ') : whole,
  );
  const cursor = treeOf(forGrammar(text)).cursor();
  let line = 1;
  let counted = 0;
  function read(depth: number): Syntax {
    for (; counted < cursor.from; counted++) if (text[counted] === '\n') line++;
    const children: Syntax[] = [];
    const node = {
      kind: depth > MAX_DEPTH ? SYNTAX_ERROR : cursor.name,
      text: text.slice(cursor.from, cursor.to),
      line,
      children,
    };
    if (depth > MAX_DEPTH || !cursor.firstChild()) return node;
    do if (!NOISE.test(cursor.name)) children.push(read(depth + 1));
    while (cursor.nextSibling());
    cursor.parent();
    return node;
  }
  return read(0);
}

/**
 * The grammar reserves the words of module-info.java everywhere, and knows neither the patterns of Java 21 nor every
 * escape in a text block. It gets a text of the same length without them; nodes take their text from the real one.
 */
function forGrammar(text: string): string {
  const blank = ({ length }: string) => ' '.repeat(length);
  return text
    .replace(NOT_CODE, (part) => {
      if (part.startsWith('/')) return blank(part);
      if (part.startsWith("'")) return part.replace(/[():;{}-]/, '_');
      const quote = part.startsWith('"""') ? '"""' : '"';
      return quote + part.slice(quote.length, -quote.length).replace(/\S/g, '_') + quote;
    })
    .replace(MODULE_WORDS, (word) => `_${word.slice(1)}`)
    .replace(CASE_LABEL, (label) => `_${blank(label.slice(1))}`)
    .replace(RECORD_PATTERN, (_, test: string, components: string) => test + blank(components));
}

/**
 * Lezer is made for editors, and cuts off a chain after 300 calls. A list of rules can be longer, and no option lifts
 * the limit, so this resets the private counter behind it. package.json pins @lezer/lr for that.
 */
function treeOf(text: string) {
  const parse = parser.startParse(text);
  for (;;) {
    const tree = Object.assign(parse, { bigReductionCount: 0 }).advance();
    if (tree) return tree;
  }
}

export function childOf(node: Syntax | undefined, kind: string): Syntax | undefined {
  return node?.children.find((child) => child.kind === kind);
}

export function childrenOf(node: Syntax | undefined, kind: RegExp): Syntax[] {
  return node?.children.filter((child) => kind.test(child.kind)) ?? [];
}

export function findIn(node: Syntax, test: (node: Syntax) => boolean, found: Syntax[] = []): Syntax[] {
  if (test(node)) found.push(node);
  for (const child of node.children) findIn(child, test, found);
  return found;
}

export const errorIn = (node: Syntax) => findIn(node, ({ kind }) => kind === SYNTAX_ERROR)[0];

/** `Map` for `java.util.Map<A, B>`. */
export function simpleName(type: string): string {
  return type.replace(/<.*>/s, '').split('.').at(-1)?.trim() ?? '';
}

const ESCAPES: Readonly<Record<string, string>> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r', s: ' ', '\n': '' };

export function textOfLiteral({ kind, text }: Syntax): string {
  const inside =
    kind === 'TextBlock'
      ? text
          .slice(3, -3)
          .replace(/\r/g, '')
          .replace(/^[ \t]*\n?|^[ \t]+/gm, '')
      : text.slice(1, -1);
  return inside.replace(/\\(?:u+([\da-fA-F]{4})|([0-3]?[0-7]{1,2})|(.))/gs, (_, hex, octal, sign: string) =>
    hex || octal
      ? String.fromCharCode(hex ? Number.parseInt(hex, 16) : Number.parseInt(octal, 8))
      : (ESCAPES[sign] ?? sign),
  );
}

// The few texts that stand for every segment of a path, as far as some patterns can tell segments apart.
import { foldCase } from '../../policy/patterns/case-fold.js';
import { commonExample, examplePaths } from '../../policy/patterns/examples.js';
import { compilePattern } from '../../policy/patterns/pattern.js';
import type { Segment } from '../../policy/patterns/segment.js';

const FIXED = /^[^*?{}]*$/;
const WORDS = /^([^*?{}]*)\{([^*?{}:]*,[^*?{}:]*)\}([^*?{}]*)$/;
const AFFIXES = /^([^*?{}]*)(?:\*+|\{\w+\})([^*?{}]*)$/;
const MOST_PAIRS = 400;

/** All that it matches, if that is a list. */
export function wordsOf({ text }: Segment): string[] | undefined {
  if (FIXED.test(text)) return [text];
  const [, before, words, after] = WORDS.exec(text) ?? [];
  return words?.split(',').map((word) => `${before}${word.trim()}${after}`);
}

/** With a regular expression, a `?` or several wildcards, texts are only a sample. */
export function isIntricate({ text }: Segment): boolean {
  return !AFFIXES.test(text);
}

/** For segments with wildcards: a text for each set of them that can match, none of them among `taken`. */
export function textsFor(open: readonly Segment[], taken: (folded: string) => boolean): string[] {
  const prefixes = new Set(['']);
  const suffixes = new Set(['']);
  for (const { text } of open) {
    const [, prefix = '', suffix = ''] = AFFIXES.exec(text) ?? [];
    for (const spelling of respellings(prefix)) prefixes.add(spelling);
    for (const spelling of respellings(suffix)) suffixes.add(spelling);
  }
  const texts = [...prefixes].flatMap((prefix) =>
    [...suffixes].map((suffix) => {
      const isPlain = (filler: string) =>
        !taken(foldCase(prefix + filler + suffix)) &&
        ![...prefixes].some((other) => foldCase(other).startsWith(foldCase(prefix + filler))) &&
        ![...suffixes].some((other) => foldCase(other).endsWith(foldCase(filler + suffix)));
      let filler = 'x';
      for (let number = 1; !isPlain(filler); number++) filler = `x${number}`;
      return prefix + filler + suffix;
    }),
  );
  return [...texts, ...samplesOf(open)];
}

function samplesOf(open: readonly Segment[]): string[] {
  const alone = ({ text }: Segment) => compilePattern(`/${text}`);
  const intricate = open.filter(isIntricate).map(alone);
  const pairs = intricate.length * open.length > MOST_PAIRS ? [] : open.map(alone);
  const paths = intricate.flatMap((one) => [
    ...examplePaths(one),
    ...pairs.flatMap((other) => commonExample(one, other) ?? []),
  ]);
  return paths.flatMap((path) => [path.slice(1), path.slice(1).toUpperCase()]).filter((text) => /^[^/]+$/.test(text));
}

/** The text, and the same with the case of up to `most` letters turned. */
export function respellings(text: string, most = 1): string[] {
  const found = new Set([text]);
  for (let round = 0; round < most; round++) {
    for (const known of [...found]) {
      const letters = [...known];
      for (const [at, letter] of letters.entries()) {
        const turned = letter === letter.toUpperCase() ? letter.toLowerCase() : letter.toUpperCase();
        if (foldCase(turned) === foldCase(letter)) found.add(letters.with(at, turned).join(''));
      }
    }
  }
  return [...found];
}

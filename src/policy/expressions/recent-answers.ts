import type { Eventually } from '../../core/eventually.js';

const MAX_ANSWERS = 10_000;

type Remember = (key: string, ask: () => Promise<boolean>) => Eventually<boolean>;

/** Keeps answers, but no failures, for `lifetime` milliseconds from the asking. Undefined for a lifetime of 0. */
export async function recentAnswers(lifetime: number): Promise<Remember | undefined> {
  if (lifetime === 0) return undefined;
  const { LRUCache } = await import('lru-cache');
  // An entry holds the promise while its call runs, so that a burst of requests asks once.
  const answers = new LRUCache<string, { answer: Eventually<boolean> }>({ max: MAX_ANSWERS, ttl: lifetime });
  return (key, ask) => {
    const known = answers.get(key);
    if (known) return known.answer;
    const asked = ask();
    const entry: { answer: Eventually<boolean> } = { answer: asked };
    answers.set(key, entry);
    asked.then(
      (answer) => Object.assign(entry, { answer }),
      () => answers.delete(key),
    );
    return asked;
  };
}

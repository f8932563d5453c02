/** A result that is usually at hand and only sometimes awaited. It keeps the warm path free of promises. */
export type Eventually<T> = T | Promise<T>;

/** Continues at once when the value is at hand, and later when it is not. */
export function after<T, Next>(value: Eventually<T>, next: (value: T) => Eventually<Next>): Eventually<Next> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** `try` and `catch` for work that may or may not be asynchronous. */
export function attempt<T>(work: () => Eventually<T>, recover: (error: unknown) => T): Eventually<T> {
  try {
    const result = work();
    return result instanceof Promise ? result.catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}

/** Asks about each item in turn, and gives the first answer that is not undefined. */
export function firstAnswer<Item, Answer>(
  items: readonly Item[],
  ask: (item: Item) => Eventually<Answer | undefined>,
  start = 0,
): Eventually<Answer | undefined> {
  for (let i = start; i < items.length; i++) {
    const answer = ask(items[i] as Item);
    if (answer instanceof Promise) return answer.then((settled) => settled ?? firstAnswer(items, ask, i + 1));
    if (answer !== undefined) return answer;
  }
  return undefined;
}

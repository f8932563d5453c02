/** A result that is usually at hand and only sometimes awaited. It keeps the warm path free of promises. */
export type Eventually<T> = T | Promise<T>;

/** Continues at once when the value is at hand, and later when it is not. */
export function after<T, Next>(value: Eventually<T>, next: (value: T) => Eventually<Next>): Eventually<Next> {
  return value instanceof Promise ? value.then(next) : next(value);
}

// docs/expressions.md states these figures.

/** Characters in one expression. */
export const MAX_LENGTH = 50_000;
/** Levels of nesting in one expression. A run of `and` or `or` is one level. */
export const MAX_DEPTH = 100;
/** Policies calling policies. */
export const MAX_CALL_DEPTH = 16;
/** Parts of an expression, counting a policy's parts at every call. */
export const MAX_SIZE = 100_000;
/** Work in one evaluation. A step is about one part evaluated for one element, or 16 characters read. */
export const MAX_STEPS = 1_000_000;
/** Characters in text that an expression builds. */
export const MAX_TEXT_LENGTH = 100_000;
/** Digits in an integer. */
export const MAX_DIGITS = 100;
/** Times that one evaluation waits for a plugin, a query or a service. */
export const MAX_WAITS = 100;

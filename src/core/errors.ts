/** Something that a decision needs (Redis, SQL, a key set, a decision service) did not answer. Always a 503. */
export class Unavailable extends Error {
  override readonly name = 'Unavailable';
}

/** The gateway could not start, for a reason outside its configuration. */
export class StartError extends Error {
  override readonly name = 'StartError';
}

export function messageOf(error: unknown): string {
  // Node reports a refused connection to a name with several addresses as an AggregateError with no message.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and most libraries put on their errors. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
